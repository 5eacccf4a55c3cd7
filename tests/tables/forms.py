"""Ways in which people save a table. Each form takes rows of text, the header first, and returns a file."""

import csv
import io
import re
import unicodedata
from datetime import date

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from meritocracy.tables import ReadOptions, read_table

DECIMAL = re.compile(r"-?\d+\.\d+")
NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
TITLE = [["Made-up applicants"], ["Exported by", "the registry"], []]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def read(path, expect=(), **options):
    return read_table(path, ReadOptions(**options), expect)


def read_text(folder, text, expect=(), **options):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return read(folder / "table.csv", expect, **options)


def save(rows, folder, name="table.csv", encoding="utf-8", start="", **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    path = folder / name
    path.write_bytes((start + text.getvalue()).encode(encoding))
    return path


def save_workbook(sheets, folder):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def typed(cell):
    if ISO_DATE.fullmatch(cell):
        return date.fromisoformat(cell)
    return float(cell) if NUMBER.fullmatch(cell) else cell or None


def typed_rows(rows):
    return [[typed(cell) for cell in row] for row in rows]


def save_parquet(rows, folder):
    columns = {}
    for name, *cells in zip(*rows, strict=True):
        values = [typed(cell) for cell in cells]
        one_type = len({type(value) for value in values if value is not None}) == 1
        columns[name] = values if one_type else cells
    pq.write_table(pa.table(columns), folder / "table.parquet")
    return folder / "table.parquet"


def each_cell(rows, change):
    return [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def as_text(change=None, **how):
    return lambda rows, folder: save(each_cell(rows, change) if change else rows, folder, **how)


def decimal_comma(cell):
    return cell.replace(".", ",") if DECIMAL.fullmatch(cell) else cell


def grouped(thousands, decimal):
    def change(cell):
        if not DECIMAL.fullmatch(cell):
            return cell
        whole, fraction = cell.split(".")
        return re.sub(r"(?<=\d)(?=(\d{3})+$)", thousands, whole) + decimal + fraction

    return change


def dated(pattern):
    return lambda cell: date.fromisoformat(cell).strftime(pattern) if ISO_DATE.fullmatch(cell) else cell


def yes_and_no(yes, no):
    return lambda cell: {"yes": yes, "no": no}.get(cell, cell)


def with_gaps(rows):
    spaced = [["", row[0], "", *row[1:], ""] for row in rows]
    return [[], *spaced[:3], [], [""] * len(spaced[0]), *spaced[3:], [], []]


def with_mixed_case(rows):
    """Every third row is shouted, so the usual spelling stays the commonest. Ids and codes hold digits."""
    shouted = each_cell(rows, lambda cell: cell.upper() if cell.isalpha() else cell)
    return [shouted[i] if i % 3 == 0 else row for i, row in enumerate(rows)]


FORMS = {
    "clean": as_text(),
    "utf8_with_mark": as_text(encoding="utf-8-sig", lineterminator="\r\n"),
    "utf16_tabs": as_text(name="table.txt", encoding="utf-16", delimiter="\t", lineterminator="\r\n"),
    "utf16_without_mark": as_text(encoding="utf-16-le"),
    "windows_1252": as_text(encoding="cp1252", lineterminator="\r\n"),
    "decomposed_accents": as_text(lambda cell: unicodedata.normalize("NFD", cell)),
    "old_mac_line_ends": as_text(lineterminator="\r"),
    "semicolons": as_text(delimiter=";"),
    "tabs": as_text(name="table.tsv", delimiter="\t"),
    "sep_line": as_text(start="sep=;\n", delimiter=";"),
    "all_quoted": as_text(quoting=csv.QUOTE_ALL),
    "decimal_commas": as_text(decimal_comma, delimiter=";"),
    "quoted_decimal_commas": as_text(decimal_comma),
    "thousands_commas": as_text(grouped(",", ".")),
    "thousands_points": as_text(grouped(".", ","), delimiter=";"),
    "thousands_spaces": as_text(grouped("\u00a0", ","), delimiter=";"),
    "padded_cells": as_text(lambda cell: f" {cell}\u00a0"),
    "missing_as_na": as_text(lambda cell: cell or "N/A"),
    "missing_as_null": as_text(lambda cell: cell or "NULL"),
    "true_and_false": as_text(yes_and_no("TRUE", "FALSE")),
    "ja_and_nei": as_text(yes_and_no("Ja", "Nei")),
    "dates_day_first": as_text(dated("%d.%m.%Y")),
    "dates_month_first": as_text(dated("%m/%d/%Y %H:%M")),
    "title_above": lambda rows, folder: save(TITLE + rows, folder),
    "blank_rows_and_columns": lambda rows, folder: save(with_gaps(rows), folder),
    "untidy_header": lambda rows, folder: save(
        [[f" {name.upper()} " for name in rows[0]], *rows[1:]], folder
    ),
    "mixed_case_labels": lambda rows, folder: save(with_mixed_case(rows), folder),
    "repeated_header": lambda rows, folder: save([*rows[:3], rows[0], *rows[3:]], folder),
    "excel": lambda rows, folder: save_workbook({"Data": typed_rows(rows)}, folder),
    "excel_all_text": lambda rows, folder: save_workbook({"Data": rows}, folder),
    "excel_second_sheet_with_title": lambda rows, folder: save_workbook(
        {"Notes": TITLE, "Data": TITLE + typed_rows(with_gaps(rows))}, folder
    ),
    "parquet": save_parquet,
}
