"""What follows a refused file: questions at a terminal, and elsewhere a whole command that reads it."""

import dataclasses
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any

from stochnpv.cli import terminal
from stochnpv.cli.flags import ReadingFlags
from stochnpv.errors import InputError, Problem, Remedy, command_line
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.reading import read_project

_MOST_QUESTIONS = 30
_UNITS = ("workday", "day", "week", "month", "hour")
# Problems that the model and the readers of all formats share name an option. These are its likely values.
_BY_ADVICE = {
    "give --rate": [
        Remedy("the plan should be the fastest, and money is not discounted", "--objective", ("makespan",)),
        Remedy("money is discounted at a continuous rate per unit of duration", "--rate", ("0",), "RATE"),
        Remedy("money is discounted at a yearly rate", "--annual-rate", ("0.1",), "RATE"),
    ],
    "give --time-unit": [Remedy(f"durations without a unit are in {unit}s", "--time-unit", (unit,)) for unit in _UNITS],
    "give --start-date": [Remedy("the project starts on a known date", "--start-date", (str(date.today()),), "DATE")],
    "give --decimal": [Remedy(f"the decimal mark is {mark!r}", "--decimal", (mark,)) for mark in ".,"],
}
_NUMBER = r"\d*\.?\d+(?:e-?\d+)?%?"
_BLANKS = {
    "N": ("How many of {name} are there? One activity needs {example}", _NUMBER),
    "RATE": ("The rate, as in 0.1 or 10%", _NUMBER),
    "DATE": ("The date, as in {example}", r"\d{4}-\d\d-\d\d"),
}


@dataclasses.dataclass(frozen=True)
class Command:
    """A command's `words` as they were typed, after the program's name, and its `arguments` as they were parsed."""

    words: list[str]
    arguments: dict[str, Any]

    def __str__(self) -> str:
        return command_line([*_program(), *self.words])

    def about(self, file: str) -> "Command":
        """Without the other files of a batch."""
        others = set(self.arguments.get("files", ())) - {file}
        return Command([word for word in self.words if word not in others], self.arguments)

    def accepts(self, remedy: Remedy) -> bool:
        name = _parameter(remedy)
        is_fixed = name == "objective" and self.arguments.get("policy")
        return name in self.arguments and not is_fixed and (name in ("column", "capacity") or not self.arguments[name])

    def with_remedy(self, remedy: Remedy) -> "Command":
        name, words = _parameter(remedy), self.words
        value: Any = remedy.values[0] if remedy.values else True
        if name in ("column", "capacity"):
            # A field has one --column, but for those that ignore.
            field = value.partition("=")[0] + "="
            stale = [v for v in self.arguments[name] or () if v.startswith(field) and not field.endswith("ignore=")]
            value = [*(v for v in self.arguments[name] or () if v not in stale), *remedy.values]
            gone = {at for at, word in enumerate(words) if word.removeprefix(f"{remedy.option}=") in stale}
            gone |= {at - 1 for at in gone if words[at] in stale}
            words = [word for at, word in enumerate(words) if at not in gone]
        end = words.index("--") if "--" in words else len(words)
        parsed = float(value) if name.endswith("rate") else value
        return Command([*words[:end], *remedy.words, *words[end:]], self.arguments | {name: parsed})

    def problems(self, file: str) -> InputError | None:
        """What still keeps the command from reading the file."""
        flags = ReadingFlags(**{field.name: self.arguments[field.name] for field in dataclasses.fields(ReadingFlags)})
        try:
            project = read_project(file, **flags.keywords(), objective=self.arguments.get("objective"))
            if actuals := self.arguments.get("actuals"):
                from stochnpv.formats.actuals import read_actuals

                options = ReadOptions(encoding=flags.encoding, decimal=flags.decimal, project=flags.project)
                read_actuals(actuals, project, options)
        except InputError as error:
            return error
        return None

    def remedies(self, problem: Problem) -> list[Remedy]:
        named = (remedy for advice, some in _BY_ADVICE.items() if advice in problem.cause for remedy in some)
        return list(filter(self.accepts, problem.remedies or named))


class Answered(Exception):
    """The user has answered, and the command is to run again with these arguments."""

    def __init__(self, command: Command) -> None:
        self.command = command


_running = ContextVar[Command]("command")


def run(function: Callable[..., None], arguments: dict[str, Any]) -> None:
    """Run a command, and once more with the answers if it had questions."""
    _running.set(Command(sys.argv[1:], arguments))
    try:
        function(**arguments)
    except Answered as answered:
        _running.set(answered.command)
        function(**answered.command.arguments)


def refuse(error: InputError, file: str) -> int:
    """Print the error with a command that settles it, and return the exit status. Or ask, and raise `Answered`."""
    typed = _running.get(None)
    # A pipe cannot be read again.
    if typed is None or not os.path.isfile(file) or not any(map(typed.remedies, error.problems)):
        return terminal.fail(error, file)
    command, steps, left = _settle(typed.about(file), file, error, _likeliest)
    if _can_ask(typed) and steps and left is None:
        with suppress(EOFError):
            command, steps, left = _settle(typed, file, error, _ask)
            if left is None:
                _show("Next time, this command asks nothing:", command)
                raise Answered(command)
            error, steps = left, []
    status = terminal.fail(error, file)
    said = set(map(_doubt, error.problems))
    later = [InputError([problem], source) for source, problem, _ in steps if _doubt(problem) not in said]
    if left and steps:
        later.append(InputError((p for p in left.problems if _doubt(p) not in said), left.file))
    for other in later:
        terminal.fail(other, file)
    if steps:
        conditions = "".join(f"\n  - {_condition(remedy)}" for _, _, remedy in steps)
        _show(f"If this is so:{conditions}\nthen {'mend the rest, and ' * bool(left)}run:", command)
    return status


_Choice = Callable[[Command, str, InputError, Problem], Remedy]
_Step = tuple[str, Problem, Remedy]  # with the file that has the problem


def _settle(
    command: Command, file: str, first: InputError, choose: _Choice
) -> tuple[Command, list[_Step], InputError | None]:
    """One problem at a time, since an answer may settle others or show new ones. Returns what is left, too."""
    steps: list[_Step] = []
    error: InputError | None = first
    while error and len(steps) < _MOST_QUESTIONS:
        asked = [problem for _, problem, _ in steps]
        if not (problem := next((p for p in error.problems if command.remedies(p) and p not in asked), None)):
            break
        steps.append((error.file, problem, remedy := choose(command, file, error, problem)))
        command = command.with_remedy(remedy)
        error = command.problems(file)
    return command, steps, error


def _likeliest(command: Command, file: str, error: InputError, problem: Problem) -> Remedy:
    """The first remedy that brings no new problem which only a change to the file could settle."""
    remedies = command.remedies(problem)
    for remedy in dict.fromkeys([*remedies[:2], remedies[-1]]) if remedies[1:] else ():
        found = (tried := command.with_remedy(remedy)).problems(file)
        if not found or all(p in error.problems or tried.remedies(p) for p in found.problems):
            return remedy
    return remedies[0]


def _doubt(problem: Problem) -> str:
    """Without its advice, which may change with the answers to other questions."""
    return re.sub(": give (?:--|its --).*", "", str(problem))


def _condition(remedy: Remedy) -> str:
    return remedy.meaning + (f" (put the real value after {remedy.option})" if remedy.blank else "")


def _can_ask(command: Command) -> bool:
    """Only a person can answer: not a script that wants JSON, a batch of files, or a job in the background."""
    if command.arguments.get("json") or len(command.arguments.get("files", ())) > 1:
        return False
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    with suppress(OSError):
        if sys.platform != "win32":
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    return True


def _ask(command: Command, file: str, error: InputError, problem: Problem) -> Remedy:
    remedies = command.remedies(problem)
    _tell(f"\n{error.file}: {_doubt(problem)}. Which is so?")
    for number, remedy in enumerate(remedies, 1):
        _tell(f"  {number}. {remedy.meaning}")
    choices = {str(number): remedy for number, remedy in enumerate(remedies, 1)}
    while not (chosen := choices.get(_answer(f"Type {f'1 to {len(remedies)}' if remedies[1:] else 1}, or q to stop"))):
        pass
    return chosen._replace(values=tuple(_filled(chosen)), blank="") if chosen.blank else chosen


def _filled(remedy: Remedy) -> Iterator[str]:
    for value in remedy.values:
        name, sign, example = value.rpartition("=")
        prompt, form = _BLANKS[remedy.blank]
        while not re.fullmatch(form, typed := _answer(prompt.format(name=name, example=example)).replace(" ", "")):
            _tell("That is not in the form of the example.")
        yield name + sign + (f"{float(typed[:-1]) / 100:g}" if typed.endswith("%") else typed)


def _answer(prompt: str) -> str:
    _tell(f"{prompt}: ", end="")
    if (line := sys.stdin.readline()).strip().lower() == "q" or not line:
        _tell("")
        raise EOFError
    return line.strip()


def _tell(words: str, end: str = "\n") -> None:
    """Users' text may hold control characters."""
    print("".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in words), end=end, file=sys.stderr)


def _show(introduction: str, command: Command) -> None:
    _tell(f"{introduction}\n  {command}")


def _parameter(remedy: Remedy) -> str:
    return remedy.option.removeprefix("--").replace("-", "_")


def _program() -> list[str]:
    """The words that start this program again."""
    started = Path(sys.argv[0])
    if started.name == "__main__.py":
        return [sys.orig_argv[0], "-m", "stochnpv"]
    found = shutil.which("stochnpv")
    return ["stochnpv"] if found and Path(found).parent == started.parent else [sys.argv[0]]
