"""stochnpv template"""

from pathlib import Path
from typing import Annotated

import typer

from stochnpv.cli import terminal
from stochnpv.cli.flags import Json
from stochnpv.errors import command_line


def template(
    file: Annotated[Path, typer.Argument(metavar="FILE.xlsx", help="The workbook to write.", show_default=False)],
    json: Json = False,
) -> None:
    """Write a workbook to fill in, with the sheets and headers that always work and a small example."""
    from stochnpv.api.template import template as write_template

    write_template(file)
    if json:
        terminal.emit({"status": "written", "output": str(file)})
    else:
        terminal.say(f"Wrote {file}. Replace its example with your project, and then run:")
        terminal.say(f"  {command_line(['stochnpv', 'check', str(file)])}")
