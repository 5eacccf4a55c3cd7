"""Reading Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from meritocracy.errors import MeritError, suggestion
from meritocracy.tables.grid import Column, Grid
from meritocracy.tables.header import ROWS_SEARCHED, find_header, names_found
from meritocracy.tables.limits import check_size
from meritocracy.tables.options import ReadOptions, setting
from meritocracy.tables.words import fold

_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def read_workbook(path: Path, options: ReadOptions, expect: Sequence[str]) -> Grid:
    try:
        _check_declared_size(path)
        # Opened as a stream, so that the content decides the format and not the file's extension.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheet, assumptions = _choose_sheet(path, book, options.sheet, expect)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise MeritError(
            f"{path} cannot be opened as a workbook ({error}). It may be damaged or protected by a password."
        ) from None
    check_size(path, rows=sheet.height, columns=sheet.width)
    top = _top(sheet, options.header_row or ROWS_SEARCHED)
    index, assumed = find_header(path, top, expect, options.header_row)
    rows: list[list] = sheet.to_python(skip_empty_area=False)
    for (first, left), (last, right) in sheet.merged_cell_ranges or ():
        if left == right < len(top[index]) and first > index:
            for row in rows[first + 1 : last + 1]:
                row[left] = rows[first][left]
    kept = [i for i in range(index + 1, len(rows)) if any(str(cell).strip() for cell in rows[i])]
    columns = [_column(name, [rows[i][position] for i in kept]) for position, name in enumerate(top[index])]
    return Grid(columns, np.array(kept, int) + 1, assumptions + assumed)


def _check_declared_size(path: Path) -> None:
    """A small archive can unpack to a huge sheet, and one far-off cell makes a sheet huge in memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        check_size(path, size=sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    corner = _DIMENSION.search(sheet.read(4096))
                if corner:
                    columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                    check_size(path, cells=int(corner[2]) * columns)


def _choose_sheet(
    path: Path, book: CalamineWorkbook, stated: str | None, expect: Sequence[str]
) -> tuple[CalamineSheet, list[str]]:
    if stated is not None:
        for name in book.sheet_names:
            if fold(name) == fold(stated):
                return book.get_sheet_by_name(name), []
        raise MeritError(f"{path} has no sheet {stated!r}. {suggestion(stated, book.sheet_names)}")
    shown = (
        book.get_sheet_by_name(sheet.name)
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    )
    sheets = [sheet for sheet in shown if sheet.height]
    if not sheets:
        raise MeritError(f"{path} is empty.")
    if len(sheets) == 1:
        return sheets[0], []
    found = [
        max((names_found(row, expect) for row in _top(sheet, ROWS_SEARCHED)), default=0) for sheet in sheets
    ]
    best = [sheet for sheet, count in zip(sheets, found, strict=True) if count == max(found)]
    if len(best) > 1:
        names = ", ".join(repr(sheet.name) for sheet in best)
        raise MeritError(
            f"{path} has several sheets that could be meant: {names}. Choose with {setting('sheet')}."
        )
    return best[0], [f"Read the sheet {best[0].name!r}, which has the columns asked for."]


def _top(sheet: CalamineSheet, count: int) -> list[list[str]]:
    return [[_as_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False, nrows=count)]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def _column(header: str, cells: list[object]) -> Column:
    texts = pa.array([_as_text(cell) for cell in cells], pa.string())
    return Column(
        header, pa.chunked_array([texts]), np.array([type(cell) in (int, float) for cell in cells], bool)
    )
