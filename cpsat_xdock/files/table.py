"""The one table reader: finds the delimiter and the header, and matches headers to columns."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice

from attrs import frozen

from cpsat_xdock.core import limits
from cpsat_xdock.core.errors import InputError, Problem, suggestion
from cpsat_xdock.files.columns import Layout
from cpsat_xdock.files.findings import Findings
from cpsat_xdock.files.names import key
from cpsat_xdock.files.number_text import NumberStyle
from cpsat_xdock.files.sheet import Row, Sheet

HEADER_SEARCH_ROWS = 50
_STYLE_SAMPLE_ROWS = 10_000
_MOST_UNKNOWN_COLUMNS = 30


@frozen
class Header:
    """A sheet's header row, and how well it matched what was looked for."""

    delimiter: str
    row: int
    cells: list[str]
    score: int

    @property
    def width(self) -> int:
        """The number of cells up to the last that is not blank."""
        return max(at for at, cell in enumerate(self.cells, 1) if cell)


@frozen
class Table:
    """The rows below a header, each at least as wide as it. `places` gives each known column's position."""

    file: str
    header: Header
    places: dict[str, int]
    rows: Iterator[Row]
    numbers: NumberStyle

    def problem(self, message: str, row: Row, column: str) -> Problem:
        """A problem with one cell, under the header that the file itself uses."""
        if (at := self.places.get(column)) is None:
            return Problem(message, self.file, row[0], column)
        return Problem(message, self.file, row[0], self.header.cells[at], str(row[1][at]) or None)


def find_header(sheet: Sheet, score: Callable[[list[str]], int]) -> Header | None:
    """The first of the best-scoring rows near the top, under any delimiter. None if the sheet is blank."""
    candidates = []
    for delimiter in sheet.delimiters:
        with suppress(InputError):  # quotes that suit one delimiter are faults under another
            for number, cells in islice(sheet.rows(delimiter), HEADER_SEARCH_ROWS):
                candidates.append(Header(delimiter, number, cells, score(cells)))
    if not candidates:
        next(sheet.rows(sheet.delimiters[0]), None)  # raises if the first row cannot be parsed at all
    return max(candidates, key=lambda header: header.score, default=None)


def known_columns(layout: Layout, cells: list[str]) -> int:
    """How many of the layout's columns this row names."""
    return len({layout.headers[name][1] for name in map(key, filter(None, cells)) if name in layout.headers})


def open_table(sheet: Sheet, layout: Layout, findings: Findings) -> Table:
    """Find the header and match its columns. Raises `InputError` if the rows below cannot be understood."""
    header = find_header(sheet, lambda cells: known_columns(layout, cells))
    required = [column.name for column in layout.columns if column.required]
    if header is None or not header.score:
        start = "is empty" if header is None else "has no header row"
        raise InputError(Problem(f"{start}; it needs the columns {', '.join(required)}", sheet.file))
    if header.width > limits.COLUMNS:
        raise InputError(
            Problem(f"has more than the limit of {limits.COLUMNS} columns", sheet.file, header.row)
        )
    places = _match_columns(sheet.file, header, layout, findings)
    if missing := [name for name in required if name not in places]:
        others = [cell for at, cell in enumerate(header.cells) if at not in places.values()]
        message = "this column is required but missing"
        raise InputError(
            *(Problem(message + _instead(name, others), sheet.file, header.row, name) for name in missing)
        )
    numeric = [at for name, at in places.items() if layout.by_name[name].holds in ("number", "degrees")]
    rows = body(sheet, header, findings)
    head = list(islice(rows, _STYLE_SAMPLE_ROWS))
    numbers = NumberStyle(header.delimiter, (cells[at] for _, cells in head for at in numeric))
    _warn_of_unnamed_columns(sheet.file, header, head, findings)
    return Table(sheet.file, header, places, chain(head, rows), numbers)


def body(sheet: Sheet, header: Header, findings: Findings) -> Iterator[Row]:
    """The rows below the header, padded to its width, without repeats of it."""
    width, stated = header.width, len(header.cells)
    for number, cells in sheet.rows(header.delimiter):
        if number <= header.row or cells == header.cells:
            continue
        if len(cells) < width:
            cells = cells + [""] * (width - len(cells))
        elif len(cells) > stated and header.delimiter and any(cells[stated:]):
            message = (
                f"has {len(cells)} cells but the header has {stated}; "
                f"a value that holds {header.delimiter!r} needs quotation marks around it"
            )
            findings.error(Problem(message, sheet.file, number, value=header.delimiter.join(cells)))
            continue
        yield number, cells


def _match_columns(file: str, header: Header, layout: Layout, findings: Findings) -> dict[str, int]:
    ranked = sorted(
        (*layout.headers[key(cell)], at)
        for at, cell in enumerate(header.cells)
        if key(cell) in layout.headers
    )
    best: dict[str, tuple[int, int]] = {}
    clashes = []
    for rank, name, at in ranked:
        first_rank, first = best.setdefault(name, (rank, at))
        if first != at and first_rank == rank:
            message = f"means the same as the column {header.cells[first]!r}; keep only one"
            clashes.append(Problem(message, file, header.row, header.cells[at]))
    if clashes:
        raise InputError(*clashes)
    places = {name: at for name, (_, at) in best.items()}
    unknown = [cell for at, cell in enumerate(header.cells) if cell and at not in places.values()]
    unused = [name for name in layout.by_name if name not in places]
    for cell in unknown[:_MOST_UNKNOWN_COLUMNS]:
        hint = suggestion(cell, unused) or suggestion(cell, places, cutoff=0.8)
        findings.warnings.append(Problem(f"unknown column, ignored{hint}", file, header.row, cell))
    return places


def _instead(name: str, others: list[str]) -> str:
    return suggestion(name, others).replace("did you mean", "is it the one headed")


def _warn_of_unnamed_columns(file: str, header: Header, rows: list[Row], findings: Findings) -> None:
    named = {at for at, cell in enumerate(header.cells) if cell}
    for number, cells in rows:
        if stray := next((cell for at, cell in enumerate(cells) if cell and at not in named), None):
            message = "stands in a column with no header, which is ignored"
            findings.warnings.append(Problem(message, file, number, value=str(stray)))
            return
