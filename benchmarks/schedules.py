"""Real schedules from Primavera P6, at the sizes that planners bring."""

import re
import sys
import tempfile
from pathlib import Path

from harness import SHARED, check_equal, measure, show, stochnpv

from stochnpv.display import show_bytes

READ = """import json, sys, stochnpv
print(json.dumps({"activities": len(stochnpv.read(sys.argv[1], project=sys.argv[2] or None).activities)}))"""


def schedules() -> None:
    """Reading and reporting on 3,994 activities, and reading an export of 200 MB."""
    large, rows = SHARED / "schedules" / "pyp6xer_SP10.xer", []
    with tempfile.TemporaryDirectory() as folder:
        export = _enlarged(SHARED / "schedules" / "packt_ozbuild.xml", Path(folder, "export.xml"), 200_000_000)
        for path, project, activities in ((large, "", 3468), (export, "OZB-18", 12)):
            run = measure(sys.executable, "-c", READ, path, project)
            check_equal(path.name, run.records[0]["activities"], activities)
            rows.append([f"read {path.name}, {show_bytes(path.stat().st_size)}", run])
        rows.append([f"report {large.name}", stochnpv("report", large, "-o", Path(folder, "report.html"))])
    cells = [[work, f"{run.seconds:.1f}", show_bytes(run.peak_bytes)] for work, run in rows]
    show("Schedules, from the start of the process", ["work", "seconds", "peak memory"], cells)


def _enlarged(source: Path, target: Path, size: int) -> Path:
    """The export, with renumbered copies of its projects."""
    head, tag, tail = source.read_text(encoding="utf-8").partition("<Project>")
    projects = "".join(re.findall(r"<Project>.*?</Project>", tag + tail, flags=re.DOTALL)).replace("OZB-", "COPY-")
    with open(target, "w", encoding="utf-8") as stream:
        stream.write(head)
        for copy in range(1, size // len(projects) + 1):
            stream.write(re.sub(r"(ObjectId>)(\d{4,})<", rf"\g<1>{copy}000\2<", projects))
        stream.write(tag + tail)
    return target
