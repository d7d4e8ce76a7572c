import datetime
import io
import sys
import zipfile

import openpyxl
import pytest

ROWS = [["x", "y"], [1.234, 2], [3, 4.5]]
POINTS = ROWS[1:]


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def edited(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        POINTS,
        [["Foot"], [], [None, "No", "Y [mm]", "X [mm]"], [None, 1, 2, 1.234], [], [None, 2, 4.5, 3, "late"]],
        [["x", "y"], ["1,234", "2"], [" 3", "4,5"]],
        [["x", "y"], ["# stance"], *POINTS],
        [["x", 1.234, 3, None], ["y", 2, 4.5, None]],
    ],
)
def test_a_sheet_is_read_as_text_would_be(read, rows):
    assert read(workbook(a=rows), file="foot.xlsx").rows.tolist() == POINTS


def test_the_only_sheet_with_such_a_table_is_taken(read):
    data = workbook(cover=[["Gait study"]], costs=[["part", "price"], [7, 8]], path=ROWS)
    table = read(data, file="foot.xlsx")
    assert table.rows.tolist() == POINTS
    assert "sheet 'path'" in table.notes[0]


def test_two_such_sheets_need_the_key(read, refusal):
    data = workbook(Left=ROWS, Right=[["x", "y"], [7, 8]])
    assert 'sheet = "Left"' in refusal(data, file="foot.xlsx")
    assert "Did you mean 'Right'" in refusal(data, file="foot.xlsx", sheet="Rigt")
    for sheet in ("right", 2):
        assert read(data, file="foot.xlsx", sheet=sheet).rows.tolist() == [[7, 8]]


def test_a_formula_gives_its_stored_value_or_a_message(read, refusal):
    data = workbook(a=[*ROWS, ["=A3*2", "=B3*2"]])
    assert "sheet 'a', row 4: the formula '=A3*2' has no stored value" in refusal(data, file="foot.xlsx")
    empty = (
        b"<v />"
        if b"<v />" in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
        else b"<v></v>"
    )
    assert read(edited(data, empty, b"<v>6</v>"), file="foot.xlsx").rows.tolist() == [*POINTS, [6, 6]]


def test_a_unit_in_the_number_format_is_converted(read):
    def inches(book):
        for cell in book["a"][2]:
            cell.number_format = '0.00 "in"'

    assert read(workbook(inches, a=[["x", "y"], [1, 2]]), file="foot.xlsx").rows.tolist() == [[25.4, 50.8]]


@pytest.mark.parametrize("cell", [datetime.date(2024, 5, 1), True, "#DIV/0!", None])
def test_a_cell_that_is_no_number_is_refused(refusal, cell):
    assert "sheet 'a', row 3" in refusal(workbook(a=[*ROWS[:2], [cell, 1], [5, 6]]), file="foot.xlsx")


def test_a_wrongly_stated_size_loses_no_row(read):
    assert read(edited(workbook(a=ROWS), b"A1:B3", b"A1:B2"), file="foot.xlsx").rows.tolist() == POINTS


def test_a_damaged_workbook_and_a_missing_library_get_a_message(refusal, monkeypatch):
    data = workbook(a=ROWS)
    assert "Save it again as .xlsx" in refusal(data[:500], file="foot.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install openpyxl" in refusal(data, file="foot.xlsx")
