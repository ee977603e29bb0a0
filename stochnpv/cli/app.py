"""The commands, and how errors become exit statuses."""

import functools
from collections.abc import Callable
from typing import Annotated, Any

import typer

from stochnpv.cli import (
    INTERRUPTED,
    check,
    compare,
    convert,
    experiment,
    generate,
    levers,
    next,
    plan,
    questions,
    report,
    simulate,
    solve,
    template,
    terminal,
)
from stochnpv.cli.flags import flatten_groups
from stochnpv.errors import StochnpvError
from stochnpv.version import __version__

app = typer.Typer(
    help="What to start now, to maximise the expected NPV of a project with uncertain durations and limited resources.",
    epilog="Exit status: 0 done, 2 bad input or usage, 3 too large, 130 interrupted, 1 otherwise.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"stochnpv {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Options that come before the command."""


def _add(name: str, command: Callable[..., None]) -> None:
    flat = flatten_groups(command)

    @functools.wraps(flat)
    def guarded(**arguments: Any) -> None:
        try:
            questions.run(flat, arguments)
        except StochnpvError as error:
            raise typer.Exit(terminal.fail(error)) from None
        except OSError as error:  # the machine's fault, such as a full disk under a library's scratch files
            cause = StochnpvError(error.strerror or error)
            raise typer.Exit(terminal.fail(cause, str(error.filename or ""))) from None
        except KeyboardInterrupt:
            terminal.note("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None

    app.command(name)(guarded)


_add("solve", solve.solve)
_add("plan", plan.plan)
_add("check", check.check)
_add("next", next.advise)
_add("simulate", simulate.simulate)
_add("report", report.report)
_add("levers", levers.levers)
_add("compare", compare.compare)
_add("convert", convert.convert)
_add("template", template.template)
_add("generate", generate.generate)
_add("experiment", experiment.experiment)
