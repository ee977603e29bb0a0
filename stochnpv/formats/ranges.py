"""`--ranges`: three estimates for whole groups of activities, as factors or percentages of each duration."""

import re
from dataclasses import replace

from stochnpv.atomic import FilePath
from stochnpv.display import counted
from stochnpv.errors import InputError
from stochnpv.formats.draft import Draft
from stochnpv.formats.file_kinds import open_file
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.selectors import SELECTOR, Selectors
from stochnpv.formats.side_tables import read_plain, reading_beside
from stochnpv.formats.table.cells import CellError, Numeric, fold, is_nothing
from stochnpv.formats.table.headers import meaning, name_estimates, words_of
from stochnpv.formats.table.table import Kind, Table
from stochnpv.formats.table.vocabulary import ESTIMATES, LABELS, PERCENT
from stochnpv.model.durations import Shaped, ThreePoint, Triangular
from stochnpv.model.origin import Widened
from stochnpv.model.project import Project

_LEAST_SHARE, _MOST_FACTOR = 0.5, 10
"""A most likely value outside these is more probably a change, or a percentage without its sign."""


def _name_columns(texts: list[str]) -> list[str]:
    fields, parts = [meaning(text.replace("%", "")).field for text in texts], name_estimates(texts)
    names = [
        field if field in (*ESTIMATES, "distribution") else part * (field in ("", "duration") or part == "most_likely")
        for field, part in zip(fields, parts, strict=True)
    ]
    labels = [at for at, text in enumerate(texts) if re.search(SELECTOR, words_of(text[:200]))]
    labels += [at for at, field in enumerate(fields) if field in LABELS]
    # Failing a known word, a lone column before the estimates can hold nothing else.
    labels += [0] if names[1:2] and names[1] and texts[0] else []
    for at in [at for at in labels if not names[at]][:1]:
        names[at] = "selector"
    return names


_NEEDS = [["selector"], ["optimistic"], ["pessimistic"]]
RANGES = Kind("ranges", ("selector", *ESTIMATES, "distribution"), _name_columns, _NEEDS, fills_sheet=True)


def add_ranges(project: Project, draft: Draft, path: FilePath, options: ReadOptions) -> Project:
    """Later rows win. Durations for which the file states estimates stay as they are."""
    with reading_beside(path, options, RANGES) as own:
        return _add(project, draft, read_plain(open_file(path, own), own, RANGES))


def _add(project: Project, draft: Draft, table: Table) -> Project:
    selectors, column = Selectors(project, draft.groups, table.note), table.all("selector")[0]
    table.load([row for row in table.rows if len(row.filled()) > 1 or selectors.knows(row.text(column.at))])
    for at in (at for at, cell in enumerate(column.cells) if selectors.is_blank(cell)):
        table.refuse(at, "the selector is missing: give an id, a name, a pattern, a group or all", column)
    selected, factors = table.read(column, selectors.read, []), _factors(table)
    forms = table.read(table.one("distribution"), _form, ThreePoint)
    table.require_sound()
    rows = {name: at for at, names in enumerate(selected) for name in names}
    widened, activities, ranged, kept = dict(project.origin.widened), [], set(), 0
    for activity in project.activities:
        planned = project.origin.planned(activity.id, activity.duration)
        if activity.id in rows and isinstance(planned, Shaped):
            kept += 1
        elif activity.id in rows and not isinstance(planned, Shaped) and planned:
            at = rows[activity.id]
            activity = replace(activity, duration=forms[at](*(factor * planned for factor in factors[at])))
            widened[activity.id] = Widened(planned, activity.duration)
            ranged.add(activity.id)
        activities.append(activity)
    table.note(f"estimates given to {counted(len(ranged), 'activity|activities')}")
    if kept:
        table.note(f"the project states its own estimates for {kept:,} of the selected activities, and those stay")
    origin = replace(project.origin, widened=widened, ranged=frozenset(ranged))
    try:
        return replace(project, activities=activities, origin=origin)
    except InputError as error:
        raise InputError(problem._replace(activity=None) for problem in error.problems) from None


def _form(cell: str) -> type[ThreePoint | Triangular]:
    if not (is_nothing(cell) or re.search("pert|triang", fold(cell))):
        raise CellError(f"unknown distribution {cell[:60]!r}: a range is PERT or triangular")
    return Triangular if "triang" in fold(cell) else ThreePoint


def _factors(table: Table) -> list[list[float]]:
    """By row, the three estimates as factors. A row with a sign, as in -10%, 0%, +30%, gives changes."""
    columns = [table.one(role) for role in ESTIMATES]
    form = table.number_format(cell for column in table.all(*ESTIMATES) for cell in column.values)
    numbers = [
        table.read(c, lambda cell: form.read(cell.strip("x× ") if type(cell) is str else cell), None) for c in columns
    ]
    in_percent = any(re.search(PERCENT, fold(column.header)) for column in table.all(*ESTIMATES))
    failed, found = {problem.activity for problem in table.problems}, []
    for at, row in enumerate(table.rows):
        cells = [column.cells[at] if column else "" for column in columns]
        try:
            found.append([] if row.number in failed else _row(cells, [own[at] for own in numbers], in_percent))
        except CellError as error:
            table.refuse(at, error)
    return found


def _row(cells: list[str], numbers: list[float | None], in_percent: bool) -> list[float]:
    if numbers[0] is None or numbers[2] is None:
        raise CellError("it needs an optimistic and a pessimistic estimate, as in 90% and 140%")
    bare = [n for cell, n in zip(cells, numbers, strict=True) if n is not None and "%" not in cell]
    # A workbook stores the 90% that it shows as 0.9.
    is_fraction = all(isinstance(cell, Numeric) or not cell for cell in cells) and max(map(abs, bare)) < 5
    scale = 0.01 if (in_percent or any("%" in cell for cell in cells)) and not is_fraction else 1
    is_change = any(fold(cell).startswith("+") or (n or 0) < 0 for cell, n in zip(cells, numbers, strict=True))
    low, mode, high = factors = [
        1.0 if n is None else is_change + n * (1 if "%" in cell else scale)
        for cell, n in zip(cells, numbers, strict=True)
    ]
    typed = ", ".join(filter(None, cells))
    if not is_change and mode < _LEAST_SHARE and (low == 0 or low > mode):
        raise CellError(f"{typed} may be shares of the duration, or changes to it: write 90% or -10% for a tenth less")
    if (not is_change and mode > _MOST_FACTOR) or low < 0 or (cells[1] == "" and low > _MOST_FACTOR):
        raise CellError(f"{typed} are not factors of a duration: write 0.9, 90% or -10% for a tenth less")
    if not low <= mode <= high:
        raise CellError(f"the estimates need optimistic <= most likely <= pessimistic; found {typed}")
    return factors
