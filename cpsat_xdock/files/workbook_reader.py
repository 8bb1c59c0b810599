"""The sheets of an .xlsx workbook as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from cpsat_xdock.core import limits
from cpsat_xdock.core.clock import clock
from cpsat_xdock.core.errors import InputError, Problem
from cpsat_xdock.files.number_text import StoredNumber
from cpsat_xdock.files.sheet import Row, Sheet
from cpsat_xdock.files.table import HEADER_SEARCH_ROWS
from cpsat_xdock.files.text import read_bytes

SUFFIXES = (".xlsx", ".xlsm")

_LAST_ROW = 1_048_576
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_UNCALCULATED = "is a formula that was never calculated; open the workbook in a spreadsheet and save it"


class Workbook:
    """An open workbook. `titles` names its sheets."""

    def __init__(self, path: Path) -> None:
        self._file = path.name
        data = read_bytes(path, limits.WORKBOOK_BYTES, str(path))
        with _understood(self._file):
            has_formulas, self._least_rows = _inspect(data, self._file)
            self._values = _load(data, calculated=True)
            self._formulas = _load(data, calculated=False) if has_formulas else None
            self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def sheet(self, title: str, most_rows: int) -> Sheet:
        """One sheet, read whole unless it has far more than `most_rows`."""
        file = f"{self._file}, sheet {title}"
        rows: list[Row] = []
        allowed = most_rows + HEADER_SEARCH_ROWS
        with _understood(file):
            counted = self._least_rows.get(getattr(self._values[title], "_worksheet_path", ""), 0)
            if counted <= allowed:
                rows += islice(self._rows(title, file), allowed + 1)
        if max(counted, len(rows)) > allowed:
            raise InputError(Problem(f"has more than the limit of {most_rows:,} rows", file))
        return Sheet(file, lambda _: iter(rows))

    def _rows(self, title: str, file: str) -> Iterator[Row]:
        formulas = _cells(self._formulas, title) if self._formulas else repeat(())
        seen = 0
        for number, (cells, sources) in enumerate(
            zip(_cells(self._values, title), formulas, strict=False), 1
        ):
            seen += len(cells)
            if number > _LAST_ROW or seen > limits.WORKBOOK_CELLS:
                raise InputError(
                    Problem(f"spans more than the limit of {limits.WORKBOOK_CELLS:,} cells", file)
                )
            for cell, source in zip(cells, sources, strict=False):
                if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                    raise InputError(
                        Problem(_UNCALCULATED, file, number, source.column_letter, str(source.value))
                    )
            texts = ["" if cell.value is None else _text(cell, self._values.epoch) for cell in cells]
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                yield number, texts


def sheet_titles(path: Path) -> list[str] | None:
    """A workbook's sheet names, found without loading it. None if it is damaged."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
            listing = part.read(limits.SETTINGS_BYTES).decode(errors="replace")
    except Exception:  # zipfile and its decompressors each have errors of their own
        return None
    return re.findall(r"""<(?:\w+:)?sheet\s[^>]*?\bname=["']([^"']*)""", listing)


@contextmanager
def _understood(file: str) -> Iterator[None]:
    """Silence openpyxl's remarks on features it skips, and turn its many kinds of failure into one."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        message = "is damaged, has a password, or is not an .xlsx workbook; save it again as one"
        raise InputError(Problem(message, file)) from error


def _inspect(data: bytes, file: str) -> tuple[bool, dict[str, int]]:
    """Refuse what unpacks too large. Say whether there are formulas, and each sheet's least rows.

    The sizes in the archive's directory can be trusted, because zipfile unpacks no more than they say.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes: Mapping[str, int] = {part.filename: part.file_size for part in archive.infolist()}
        sheets = [name for name in sizes if "worksheets/" in name and name.endswith(".xml")]
        shared = sum(size for name, size in sizes.items() if name.endswith(".xml") and name not in sheets)
        for size, limit, what in (
            (sum(sizes.values()), limits.WORKBOOK_BYTES, "unpacks to"),
            (shared, limits.TABLE_BYTES, "has texts and styles of"),
        ):
            if size > limit:
                figures = f"{size // limits.MEGABYTE:,} MB, above the limit of {limit // limits.MEGABYTE} MB"
                raise InputError(Problem(f"{what} {figures}", file))
        has_formulas, least_rows = False, {}
        for name in sheets:
            xml = _unpack(archive, name)
            has_formulas |= bool(_FORMULA_TAG.search(xml))
            least_rows[name] = _least_rows(xml)
        return has_formulas, least_rows


def _least_rows(xml: bytes) -> int:
    """The rows that end in a filled cell. To count them is far quicker than to parse them."""
    filled = xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
    return filled - xml.count(b"<v></v></c></row>")


def _unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as part:
        return part.read(archive.getinfo(name).file_size + 1)


def _load(data: bytes, *, calculated: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=calculated, keep_links=False)


def _cells(book: Any, title: str) -> Any:
    sheet = book[title]
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    return sheet.iter_rows()


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if isinstance(value, str):
        return (
            value.replace("\ufeff", "").replace("\u200b", "").replace("_x000D_", "").replace("\r", "").strip()
        )
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        digits = repr(value).removesuffix(".0")
        padded = cell.number_format or ""
        return StoredNumber(digits.zfill(len(padded)) if set(padded) == {"0"} else digits)
    return _time_text(value, epoch)


def _time_text(value: Any, epoch: datetime.datetime) -> str:
    """A time cell as clock text. One of 24:00 or later may come as a date in the calendar's first days."""
    from openpyxl.utils.datetime import to_excel

    if isinstance(value, datetime.date) and value.year > epoch.year + 1:
        return str(value)
    minutes, seconds = divmod(round(to_excel(value, epoch) * 24 * 3600), 60)
    return clock(minutes) + (f":{seconds:02d}" if seconds else "")
