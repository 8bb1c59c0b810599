"""Writes plain tables as an .xlsx file. Text is always an inline string, and so never a formula.

A report is due within seconds of Ctrl-C, and the general workbook libraries take several times as long.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from html import escape
from string import ascii_uppercase

from attrs import frozen

SCHEMAS = "http://schemas.openxmlformats.org"
MAIN = f"{SCHEMAS}/spreadsheetml/2006/main"
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
PART_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
LONGEST_TEXT = 32767
# What XML cannot hold is written _xHHHH_, and so is an underscore that would be read as the start of that.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Style(IntEnum):
    """A cell's look, by its place among the cellXfs of STYLES."""

    PLAIN = 0
    HEADER = 1
    TIME = 2
    DECIMAL = 3
    TEXT = 4
    WRAPPED = 5


STYLES = f"""<styleSheet xmlns="{MAIN}">
<numFmts count="1"><numFmt numFmtId="164" formatCode="[hh]:mm"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><color rgb="FFFFFFFF"/><name val="Calibri"/></font></fonts>
<fills count="3"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill>
<fill><patternFill patternType="solid"><fgColor rgb="FF1F3A5F"/></patternFill></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="6"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" fillId="2" borderId="0" xfId="0" applyFont="1" applyFill="1" applyAlignment="1">
<alignment horizontal="center" vertical="center" wrapText="1"/></xf>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="4" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyAlignment="1">
<alignment horizontal="left" indent="1"/></xf>
<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" applyAlignment="1">
<alignment horizontal="left" wrapText="1" indent="1"/></xf></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""


@frozen
class Column:
    """A heading over cells of text or finite numbers. None leaves a cell blank."""

    heading: str
    cells: Sequence[str | float | None]
    style: Style
    width: int


def xlsx_bytes(sheets: dict[str, list[Column]]) -> bytes:
    """A workbook with these sheets, of up to 26 columns each. The same sheets give the same bytes."""
    places = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    linked = dict.fromkeys(places, "worksheet") | {"styles.xml": "styles"}
    names = "".join(
        f'<sheet name="{escape(name)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, name in enumerate(sheets, 1)
    )
    parts = {
        "[Content_Types].xml": _content_types(linked | {"workbook.xml": "sheet.main"}),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{names}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(linked),
        "xl/styles.xml": STYLES,
    } | {f"xl/{place}": _sheet(columns) for place, columns in zip(places, sheets.values(), strict=True)}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, xml in parts.items():
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, compresslevel=1)
    return file.getvalue()


def _content_types(kinds: dict[str, str]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{place}" ContentType="{PART_TYPE}.{kind}+xml"/>'
        for place, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{RELATIONS}/{kind}" Target="{place}"/>'
        for number, (place, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheet(columns: list[Column]) -> str:
    """A sheet whose headings stay in view and filter, and which prints one page wide."""
    cells = zip(*map(_cells, ascii_uppercase, columns), strict=True)
    rows = [f'<row r="{number}">{"".join(row)}</row>' for number, row in enumerate(cells, 1)]
    area = f"A1:{ascii_uppercase[len(columns) - 1]}{len(rows)}"
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{column.width}" customWidth="1"/>'
        for number, column in enumerate(columns, 1)
    )
    return (
        f'<worksheet xmlns="{MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{area}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f'<cols>{widths}</cols><sheetData>{"".join(rows)}</sheetData><autoFilter ref="{area}"/>'
        '<pageSetup fitToHeight="0" orientation="landscape"/></worksheet>'
    )


def _cells(letter: str, column: Column) -> list[str]:
    style = f's="{column.style:d}"'
    cells = [f'<c r="{letter}1" s="{Style.HEADER:d}" {_text(column.heading)}</c>']
    for row, value in enumerate(column.cells, 2):
        if isinstance(value, str):
            cells.append(f'<c r="{letter}{row}" {style} {_text(value)}</c>')
        else:
            cells.append("" if value is None else f'<c r="{letter}{row}" {style}><v>{value}</v></c>')
    return cells


@lru_cache(maxsize=4096)
def _text(value: str) -> str:
    """A text cell from its type attribute on."""
    text = UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(value[:LONGEST_TEXT], quote=False))
    return f't="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
