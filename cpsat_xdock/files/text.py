"""From a file to its text, whatever program saved it."""

import codecs
import os
import re
import stat
from collections.abc import Mapping
from pathlib import Path

from cpsat_xdock.core import limits
from cpsat_xdock.core.errors import InputError, Problem
from cpsat_xdock.files.code_pages import choose_code_page
from cpsat_xdock.files.findings import Findings

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAVE_AGAIN = "save it as UTF-8"


def read_bytes(path: str | os.PathLike[str], limit: int, label: str) -> bytes:
    """A file's content, or an `InputError` that calls it `label`. A larger file is refused unread."""
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(Problem("is a folder, not a file", label))
        if status.st_size <= limit:
            with Path(path).open("rb") as file:
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise InputError(Problem("no such file", label)) from None
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", label)) from None
    raise InputError(Problem(f"is larger than the limit of {limit // limits.MEGABYTE} MB", label))


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """The text of a file that stands by itself."""
    label, findings = os.fspath(path), Findings()
    texts = decode_together({label: (label, read_bytes(path, limit, label))}, findings)
    if findings.errors:
        raise InputError(*findings.errors)
    return texts[label]


def decode_together(files: Mapping[str, tuple[str, bytes]], findings: Findings) -> dict[str, str]:
    """Each table's text, given its file's name and content. One code page serves all, so that ids agree."""
    texts, legacy = {}, {}
    for table, (label, data) in files.items():
        with findings.reading(table):
            if (text := _unicode(data, label)) is None:
                legacy[table] = data
            else:
                texts[table] = _tidy(text, label)
    page = choose_code_page(legacy.values(), list(texts.values())) if legacy else None
    for table, data in legacy.items():
        label = files[table][0]
        with findings.reading(table):
            if page is None:
                raise InputError(Problem(f"is in no known text encoding; {_SAVE_AGAIN}", label))
            texts[table] = _tidy(_decode(data, page, label), label)
            findings.warnings += _note_guess(texts[table], page, label)
    return texts


def _unicode(data: bytes, label: str) -> str | None:
    """The text, or None if it is in a code page."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(Problem("is a workbook or an archive, not a text file", label))
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return _decode(data, encoding, label)
    head = data[:400]
    if 4 * head.count(0) > len(head):
        return _decode(data, "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", label)
    try:
        return data.decode()
    except UnicodeDecodeError:
        mended = data.decode(errors="replace")
    broken = mended.count("\ufffd")
    sound = len(mended) - len(mended.encode("ascii", errors="ignore")) - broken
    return _decode(data, "utf-8", label) if sound >= broken else None


def _decode(data: bytes, encoding: str, label: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        message = f"is not {encoding.upper()} text from here on, though it began so; {_SAVE_AGAIN}"
        raise InputError(Problem(message, label, row)) from None


def _tidy(text: str, label: str) -> str:
    """One kind of line end, and none of the invisible marks that editors leave."""
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\x00" in text:
        raise InputError(Problem("is damaged or is not a text file", label))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _note_guess(text: str, page: str, label: str) -> list[Problem]:
    letter = re.search(r"[^\W\x00-\x7f]", text)
    if not letter:
        return []
    start = max(text.rfind(mark, 0, letter.start()) for mark in ',;\t\n"') + 1
    field = re.split(r'[,;\t\n"]', text[start : start + limits.ID_LENGTH])[0]
    message = f"read in the Windows code page {page}; if this name looks wrong, {_SAVE_AGAIN}"
    return [Problem(message, label, text.count("\n", 0, start) + 1, value=field)]
