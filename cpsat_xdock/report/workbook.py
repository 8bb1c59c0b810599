"""The tables as one workbook, with real time cells and with text that is never a formula."""

import io
from collections.abc import Mapping
from typing import Any

import xlsxwriter

from cpsat_xdock.core.clock import clock
from cpsat_xdock.report.rows import TIME_COLUMNS, Table
from cpsat_xdock.report.words import DAY

DECIMAL_COLUMNS = ("cost", "distance")
WIDEST = 100
HEADER = {"bold": True, "font_color": "white", "bg_color": "#1f3a5f", "valign": "vcenter"}


def workbook_bytes(tables: Mapping[str, Table]) -> bytes:
    """A sheet for each table. Violations come first, and only where there are some."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for name in sorted(tables, key=lambda name: name != "violations"):
            if name != "violations" or tables[name].rows:
                _add_sheet(book, name, tables[name])
    return file.getvalue()


def _add_sheet(book: Any, name: str, table: Table) -> None:
    sheet = book.add_worksheet(name.capitalize())
    header = book.add_format(HEADER)
    for at, column in enumerate(table.columns):
        values = [row[at] for row in table.rows]
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        width = min(max(longest + 3, len(column) + 4, 14 if column in DECIMAL_COLUMNS else 0), WIDEST)
        sheet.set_column(at, at, width, book.add_format(_style(column, longest)))
        sheet.write_string(0, at, column.replace("_", " ").capitalize(), header)
        _write_column(sheet, at, values, times=column in TIME_COLUMNS)
    sheet.set_row(0, 22)
    sheet.freeze_panes(1, 1)
    if name != "costs":
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _style(column: str, longest_text: int) -> dict[str, Any]:
    if column in TIME_COLUMNS:
        return {"num_format": "[hh]:mm"}
    if column in DECIMAL_COLUMNS:
        return {"num_format": "#,##0.00"}
    if longest_text:
        return {"align": "left", "indent": 1, "text_wrap": longest_text > WIDEST}
    return {}


def _write_column(sheet: Any, at: int, values: list[Any], *, times: bool) -> None:
    for row, value in enumerate(values, 1):
        if value is None:
            continue
        if isinstance(value, str):
            _write_text(sheet, row, at, value)
        elif isinstance(value, bool):
            sheet.write_string(row, at, "yes" if value else "no")
        elif times and value < 0:
            sheet.write_string(row, at, clock(value))
        else:
            sheet.write_number(row, at, value / DAY if times else value)


def _write_text(sheet: Any, row: int, at: int, text: str) -> None:
    text = text if text.isascii() else text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, unless it is given in pieces.
        sheet.write_rich_string(row, at, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, at, text)
