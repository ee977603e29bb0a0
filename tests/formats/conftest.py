import re

import pytest

from stochnpv.errors import InputError
from stochnpv.formats.reading import read


class Files:
    """Saves content under a temporary name and reads it, keeping the notes."""

    def __init__(self, folder):
        self.folder = folder
        self.notes = ""

    def read(self, content, name="plan.csv", **options):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        notes = []
        try:
            return read(path, on_note=notes.append, **options)
        finally:
            self.notes = "\n".join(notes)

    def table(self, content, name="plan.csv", **options):
        return self.read(content, name, **{"rate": 0.04} | options)

    def column(self, field, content, **options):
        return [getattr(activity, field) for activity in self.table(content, **options).activities]

    def links(self, content, **options):
        return {a.id: " ".join(map(str, a.predecessors)) for a in self.table(content, **options).activities}

    def refusal(self, content, name="plan.csv", **options):
        with pytest.raises(InputError) as caught:
            self.table(content, name, **options)
        assert caught.value.file.endswith(name)
        message = "\n".join(map(str, caught.value.problems))
        return re.sub(r'(--column )"([^"]*)"', r"\1'\2'", message)  # Windows has other quotes


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
