"""The steps from a schedule's file to a draft."""

from collections.abc import Callable

from stochnpv.errors import InputError
from stochnpv.formats.draft import Draft
from stochnpv.formats.options import ReadOptions
from stochnpv.formats.schedule import mspdi, p6_xml
from stochnpv.formats.schedule.converted import convert_to_xml, program_of
from stochnpv.formats.schedule.model import Schedule
from stochnpv.formats.schedule.p6 import choose_project, project_sizes, read_p6
from stochnpv.formats.schedule.records import FileNumbers, Record, Tables
from stochnpv.formats.schedule.to_draft import draft_schedule
from stochnpv.formats.schedule.xer import read_xer, xer_calendar
from stochnpv.formats.schedule.xml_records import read_xml

_ROOTS = {"Project": mspdi.TAGS, "APIBusinessObjects": p6_xml.TAGS, "BusinessObjects": p6_xml.TAGS}


def read_schedule(kind: str, data: bytes, options: ReadOptions) -> Draft:
    """`kind` is as `schedule_kind` gives it."""
    return draft_schedule(read_stated(kind, data, options), options)


def read_stated(kind: str, data: bytes, options: ReadOptions) -> Schedule:
    """The file's only project, or the one that `--project` names."""
    return _read(kind, data, options, lambda tables: [choose_project(tables, options.project)])[0]


def read_every_project(kind: str, data: bytes, options: ReadOptions) -> list[Schedule]:
    return _read(kind, data, options, lambda tables: project_sizes(tables)[0])


def _read(kind: str, data: bytes, options: ReadOptions, choose: Callable[[Tables], list[Record]]) -> list[Schedule]:
    numbers = FileNumbers(options.decimal)
    if kind == "xer":
        tables = read_xer(data, options, numbers)
        schedules = [read_p6(tables, xer_calendar, project) for project in choose(tables)]
        schedules[0].update_suffix = ".xer"
    elif kind == "mpp":
        try:
            schedules = [mspdi.read_mspdi(read_xml(convert_to_xml(data), ReadOptions(), FileNumbers(), _ROOTS))]
        except InputError as error:  # the user cannot look up a line of that XML
            raise InputError(problem._replace(place="") for problem in error.problems) from None
        schedules[0].converted_from = program_of(data).name
        for task in schedules[0].tasks:
            task.place = f"row {task.id}"
    elif (root := read_xml(data, options, numbers, _ROOTS)).tag == "Project":
        schedules = [mspdi.read_mspdi(root)]
        schedules[0].update_suffix = ".xml"
        if options.project is not None:
            options.note("not used: --project applies only to P6 files")
    else:
        tables = p6_xml.as_tables(root)
        schedules = [read_p6(tables, p6_xml.xml_calendar, project) for project in choose(tables)]
    numbers.check()
    return schedules
