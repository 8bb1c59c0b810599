"""Choosing the Windows code page of text that is not Unicode.

A few town names are too little for statistical detection to tell the Latin pages apart, so those are judged
by whether their letters fit one language. Other scripts are left to charset-normalizer.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

_WESTERN = "cp1252"
_WESTERN_LETTERS = "àáâãäåæçèéêëíîïñòóôõöøùúûüßœ"
_ALPHABETS = (
    ("cp1252", "àèéìòù"),  # Italian
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),  # Czech and Slovak
    ("cp1250", "áéíóöőúüű"),  # Hungarian
    ("cp1250", "ăâîşţ"),  # Romanian
    ("cp1250", "čćđšž"),  # Croatian and Slovene
    ("cp1254", "âçğ\u0131îöşûü\u0307"),  # Turkish
    ("cp1257", "āčēģīķļņšūž"),  # Latvian
    ("cp1257", "ąčęėįšųūž"),  # Lithuanian
    ("cp1252", "áðéíóúýþæö"),  # Icelandic
)
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257")
_OTHER = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")
_PUNCTUATION = "\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u20ac\xb0\xb7\u2026"
_FIELD = re.compile(rb'[^,;\t\r\n"]+')
_SAMPLE_FIELDS = 2_000


def choose_code_page(files: Iterable[bytes], unicode_texts: Iterable[str] = ()) -> str | None:
    """The likeliest code page of these files. Names that also stand in `unicode_texts` settle it."""
    lines = (line for data in files for line in data.splitlines() if not line.isascii())
    fields = (field.strip() for line in lines for field in _FIELD.findall(line) if not field.isascii())
    sample = b"\n".join(dict.fromkeys(islice(fields, _SAMPLE_FIELDS)))
    readings = {}
    for page in _LATIN + _OTHER:
        with suppress(UnicodeDecodeError):
            readings[page] = sample.decode(page)
    if not readings:
        return None
    if settled := _page_of_known_names(readings, unicode_texts):
        return settled
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if 2 * in_runs > sum(byte > 127 for byte in sample):
        return _other_script(sample, [page for page in _OTHER if page in readings]) or next(iter(readings))
    return _latin_page(readings)


def _page_of_known_names(readings: dict[str, str], texts: Iterable[str]) -> str | None:
    known = {word for text in texts if not text.isascii() for word in _accented_words(text)}
    shared = {page: len(known & _accented_words(reading)) for page, reading in readings.items()}
    best = max(shared, key=shared.__getitem__)
    whole = shared[best] == len(_accented_words(readings[best]))
    return best if shared[best] and (whole or list(shared.values()).count(shared[best]) == 1) else None


def _accented_words(text: str) -> set[str]:
    return {word for word in re.findall(r"\w+", text.lower()) if not word.isascii()}


def _latin_page(readings: dict[str, str]) -> str:
    for page, alphabet in ((_WESTERN, _WESTERN_LETTERS), *_ALPHABETS):
        if page in readings and _letters(readings[page]) <= set(alphabet):
            return page
    return next(iter(readings))


def _letters(text: str) -> set[str]:
    """What a text holds besides ASCII, usual punctuation and the pound sign of a price."""
    unpriced = re.sub(r"(?<!\w)£(?![^\W\d])", "", text)
    return {letter for letter in unpriced.lower() if not letter.isascii() and letter not in _PUNCTUATION}


def _other_script(sample: bytes, pages: list[str]) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best() if pages else None
    return best.encoding if best else None
