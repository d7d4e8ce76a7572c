"""The cells of one sheet of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from objectives.errors import InputError, known_name
from synth.study.tables.delimited import is_comment
from synth.study.tables.grid import MOST_BYTES, MOST_CELLS, MOST_LINES, MOST_ROWS, Grid, Row, too_many
from synth.study.tables.layout import names_columns
from synth.study.tables.numerals import Cell
from synth.study.tables.options import Options
from synth.study.tables.units import find_unit

_MOST_UNPACKED = 5 * MOST_BYTES


def read_sheet(data: bytes, options: Options) -> Grid:
    """The sheet that the study names, or else the only one that holds such a table."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            "reading a workbook needs openpyxl. Run pip install openpyxl, or save the sheet as .csv."
        ) from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
                raise too_many("bytes of unpacked sheets", _MOST_UNPACKED)
        with warnings.catch_warnings():
            # openpyxl warns of styles and validations that it drops; no value depends on them.
            warnings.simplefilter("ignore")
            book, stored = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=v) for v in (False, True)
            )
            grids = [Grid(_rows(book[n], stored[n], options), sheet=n) for n in _sheet_names(book, options)]
    except InputError:
        raise
    except (
        Exception
    ) as error:  # A damaged workbook fails in the zip, XML or openpyxl layer, each in its own way.
        raise InputError(
            f"this is not a workbook that can be read ({error}). Save it again as .xlsx."
        ) from None
    return grids[0] if len(grids) == 1 else _choose(grids, options)


def _sheet_names(book: Any, options: Options) -> list[str]:
    names = [sheet.title for sheet in book.worksheets]
    if options.sheet is None:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"] or names[:1]
    if (
        isinstance(options.sheet, int)
        and str(options.sheet) not in names
        and 1 <= options.sheet <= len(names)
    ):
        return [names[options.sheet - 1]]
    return [known_name("sheet", str(options.sheet), names, f"{options.place}.sheet")]


def _choose(grids: list[Grid], options: Options) -> Grid:
    filled = [grid for grid in grids if any(len(row.numbers) >= len(options.wanted) for row in grid.rows)]
    if len(filled) < 2:
        return (filled or grids)[0]
    named = [grid for grid in filled if any(names_columns(row, options) for row in grid.rows[:50])]
    if len(named) == 1:
        note = f"sheet '{named[0].sheet}' was read, as the only one with headers for {options.names}."
        return replace(named[0], notes=(note,))
    mend = options.mend(f'sheet = "{(named or filled)[0].sheet}"')
    listed = ", ".join(f"'{grid.sheet}'" for grid in filled)
    raise InputError(f"the sheets {listed} each hold numbers. Choose one, as in {mend}.")


def _rows(sheet: Any, stored: Any, options: Options) -> list[Row]:
    """A sheet's rows. A formula gives its stored value; without one it stays, so as not to pass for a gap."""
    rows = _cells(sheet, options)
    if any(str(cell).startswith("=") for cells in rows.values() for cell in cells):
        values = _cells(stored, options)
        for line, cells in rows.items():
            for index, value in enumerate(values.get(line, ())):
                if value is not None:
                    cells[index] = value
    margin = min(
        (next(i for i, c in enumerate(cells) if c is not None) for cells in rows.values()), default=0
    )
    read = [Row(line, tuple("" if c is None else c for c in cells)) for line, cells in rows.items()]
    return [replace(row, comment=is_comment(str(row[margin]))) for row in read if row.filled]


def _cells(sheet: Any, options: Options) -> dict[int, list[Cell | None]]:
    # Some programs state a sheet's size wrongly, and openpyxl would stop there.
    sheet.reset_dimensions()
    rows: dict[int, list[Cell | None]] = {}
    count = 0
    for line, row in enumerate(sheet.iter_rows(max_row=options.lines and options.lines[1]), start=1):
        cells = [_cell(cell) for cell in row]
        if any(cell is not None for cell in cells):
            rows[line] = cells
        count += len(cells)
        if len(rows) > MOST_LINES or count > MOST_CELLS:
            raise too_many("cells", MOST_CELLS) if count > MOST_CELLS else too_many("rows", MOST_ROWS)
    return rows


def _cell(cell: Any) -> Cell | None:
    value = cell.value
    if value is None:
        # A formula whose result is "" leaves an empty string cell.
        return "" if cell.data_type == "str" else None
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "=..." if cell.data_type == "f" and not isinstance(value, str) else str(value).strip()
    # A format such as 0.0 "in" shows a unit that the value lacks. The exponent rules out grouped digits.
    shown = re.search(r'"([^"]+)"|(°)', cell.number_format or "")
    unit = find_unit(shown[1] or shown[2]) if shown else None
    return f"{value:.17e} {unit.name}" if unit else float(value)
