import datetime
import io
import itertools
import zipfile

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet, load
from odf.style import Style, TableProperties
from odf.table import Table, TableCell, TableRow
from odf.text import P

HEADER = ["ID", "Duration", "Cost", "Predecessors"]
PLAN = [HEADER, [1.0, 1.234, 24, None], [2.0, "3", -8.5, 1.0]]


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for at, value in enumerate(row):
                sheet.write(number, at, value)
    return saved(book)


def ods(last_row=None, **sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for row in rows:
            table.addElement(line := TableRow())
            for value in row:
                is_number = isinstance(value, int | float)
                line.addElement(cell := TableCell(valuetype="float", value=value) if is_number else TableCell())
                cell.addElement(P(text=value))
        if last_row:
            table.addElement(last_row)
        book.spreadsheet.addElement(table)
    return saved(book)


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_table_at_b3_of_a_later_sheet(files, save):
    data = save(
        Cover=[["Depot", "draft"]],
        Plan=[["Title"], [], *([None, *row] for row in PLAN)],
        Pool=[["Resource Name", "Max. Units"], ["crew", "300%"]],
    )
    project = files.table(data, "plan.xls")
    assert [(a.id, a.duration, a.cost, a.predecessors) for a in project.activities] == [
        ("1", 1.234, 24, ()),
        ("2", 3, -8.5, ("1",)),
    ]
    assert project.resources == {"crew": 3}
    assert "read from sheet 'Plan'" in files.notes
    assert "damaged" in files.refusal(data[: len(data) // 4])


def test_two_plans_need_a_choice(files):
    data = xlsx(Old=PLAN, New=PLAN[:2])
    assert "'Old', 'New' each hold an activity table: give --sheet Old, or --sheet New" in files.refusal(data)
    assert files.column("id", data, sheet="new") == files.column("id", data, sheet=3) == ["1"]
    assert "did you mean 'New'" in files.refusal(data, sheet="Neww")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([3, 1, "#REF!", None], "column 'Cost': the cell holds the error #REF!"),
        ([3, 1, "=C2*2", None], "column 'Cost': the cell holds a formula that was never calculated"),
        ([3, 1, 1, datetime.date(2024, 1, 2)], "column 'Predecessors': the cell holds a date"),
        ([3, 1, 1, 1.2], "column 'Predecessors': the number 1.2 may have been typed as a list"),
    ],
)
def test_cells_that_a_spreadsheet_spoiled(files, row, cause):
    assert f"sheet 'Plan', row 4, {cause}" in files.refusal(xlsx(Plan=[*PLAN, row]))


def test_a_stray_cell_in_the_far_corner(files):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Plan=PLAN)))
    book["Plan"]["XFD100000"] = "x"
    assert "over the limit of 2,000 columns" in files.refusal(saved(book))


def test_repeated_cells_are_not_expanded_past_the_limit(files):
    def repeated(**content):
        row = TableRow(numberrowsrepeated=10**9)
        row.addElement(TableCell(numbercolumnsrepeated=1000, **content))
        return ods(row, Plan=PLAN)

    assert files.column("id", repeated()) == ["1", "2"]
    assert "over the limit of 1,000,000 cells" in files.refusal(repeated(valuetype="float", value=1))


def test_a_workbook_that_unpacks_to_a_huge_size(files):
    stream = io.BytesIO(xlsx(Plan=PLAN))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/filler.xml", bytes(60_000_000))
    assert "unpacks to 60 MB" in files.refusal(stream.getvalue())


MERGED = [["id", "duration", "cost", "preds"], ["A", 3, 1, None], ["B", 2, 5, "A"], ["C", 4, None, None]]


def xlsx_with_extras(column):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Plan=MERGED, Old=MERGED)))
    book["Plan"].merge_cells(start_row=3, end_row=4, start_column=column + 1, end_column=column + 1)
    book["Plan"].row_dimensions[3].hidden, book["Old"].sheet_state = True, "hidden"
    return saved(book)


def xls_with_extras(column):
    book = xlwt.Workbook()
    plan, old = book.add_sheet("Plan", cell_overwrite_ok=True), book.add_sheet("Old")
    for sheet, (number, row), at in itertools.product((plan, old), enumerate(MERGED), range(4)):
        sheet.write(number, at, row[at])
    plan.write_merge(2, 3, column, column, MERGED[2][column])
    plan.row(2).hidden, old.visibility = True, 1
    return saved(book)


def ods_with_extras(column):
    book = load(io.BytesIO(ods(Plan=MERGED, Old=MERGED)))
    plan, old = book.getElementsByType(Table)
    book.automaticstyles.addElement(style := Style(name="hidden", family="table"))
    style.addElement(TableProperties(display="false"))
    old.setAttribute("stylename", "hidden")
    (row := plan.getElementsByType(TableRow)[2]).setAttribute("visibility", "collapse")
    row.getElementsByType(TableCell)[column].setAttribute("numberrowsspanned", 2)
    return saved(book)


@pytest.mark.parametrize("save", [xlsx_with_extras, xls_with_extras, ods_with_extras])
def test_merged_and_hidden_parts_are_alike_in_every_format(files, save):
    assert files.links(save(3)) == {"A": "", "B": "A", "C": "A"}
    assert "hidden rows are read like the others: 3" in files.notes
    assert "hidden sheets are not read for activities: 'Old'" in files.notes
    assert "row 4, column 'cost': a merged 5 may be each row's or their total" in files.refusal(save(2))


def test_xls_formulas_that_were_never_calculated(files):
    data = xls(Plan=[*PLAN, [3, 1, xlwt.Formula("C2*2"), None]])
    assert "row 4, column 'Cost': the cell holds a formula that was never calculated" in files.refusal(data)
