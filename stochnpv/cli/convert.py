"""stochnpv convert"""

from pathlib import Path
from typing import Annotated

import typer

from stochnpv.atomic import check_destination
from stochnpv.cli import terminal
from stochnpv.cli.flags import ClusterFlags, File, Json, ReadingFlags
from stochnpv.cli.session import Session, for_each
from stochnpv.formats.writing import write


def convert(
    file: File,
    reading: ReadingFlags,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PATH", help="A .json, .csv or .xlsx file.")],
    json: Json = False,
) -> None:
    """Write a project as JSON, CSV or a workbook, with its resources and settings."""

    def handle(file: str) -> None:
        check_destination(output, source=file)
        project = reading.read(file)
        write(project, output)
        if json:
            terminal.emit(
                {"file": file, "status": "written", "output": str(output), "activities": len(project.activities)}
            )
        else:
            terminal.say(f"Wrote {len(project.activities)} activities to {output}")

    with Session(ClusterFlags()) as session:
        for_each([file], handle, {} if json else None, session)
