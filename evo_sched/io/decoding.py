"""Detecting a text file's encoding. A legacy code page is taken only if it alone gives plausible words."""

import codecs
import re
from contextlib import suppress

from evo_sched.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LETTER, _SIGN = "A-Za-z", "\xa0€£°µ§²³×·ªº«»¼½¾±®©™…\u2013\u2014\u2018\u2019“”„"  # noqa: RUF001
_ACCENTED = "À-ÏÑ-ÖØ-Üß-ïñ-öø-üŒœŠšŽž"
_WESTERN = re.compile(
    rf"(?<=[{_LETTER}])[{_ACCENTED}]{{1,3}}|[{_ACCENTED}]{{1,3}}(?=[{_LETTER}])"
    rf"|(?<![^\0-\x7f])[{_ACCENTED}{_SIGN}](?![^\0-\x7f])"
)


def decoded(content: bytes, source: str, encoding: str | None = None) -> str:
    """The text, with every kind of line end as a line feed."""
    encoding = encoding or _declared(content) or _code_page(content, source)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}: line {line} is not {encoding}. Name the right one with --encoding.") from None
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {quoted(encoding)}. Try utf-8, cp1252, cp949 or cp932.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{source}: is neither text nor a workbook.")
    return text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _declared(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even = content[:400:2].count(0)
    odd = content[1:400:2].count(0)
    if 4 * abs(even - odd) > len(content[:400]):
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return "utf-8"
    return "latin-1" if b"\0" in content else None


def _code_page(content: bytes, source: str) -> str:
    readings = {}
    for name in ("cp1252", "cp949", "cp932"):
        with suppress(UnicodeDecodeError):
            readings[name] = content.decode(name)
    likely = [name for name, text in readings.items() if _is_likely(name, text)]
    if len(likely) == 1:
        return likely[0]
    number = next(number for number, line in enumerate(content.splitlines()) if not line.isascii())
    lines = {name: readings[name].replace("\r\n", "\n").replace("\r", "\n").split("\n") for name in likely or readings}
    shown = "".join(f" As {name} it reads {quoted(listed[number])}." for name, listed in lines.items())
    raise InputError(
        f"{source}: line {number + 1} is not UTF-8, and its encoding is uncertain.{shown} Save the file as UTF-8, "
        "or give --encoding, such as cp1252 (Western), cp949 (Korean) or cp932 (Japanese)."
    )


def _is_likely(encoding: str, text: str) -> bool:
    if encoding == "cp1252":
        # Accents beside UTF-8's own lead bytes mean a file of mixed encodings.
        return _WESTERN.sub("", text).isascii() and not re.search("[ÂÃ][\xa0-\xbf]", text)
    codes = [letter.encode(encoding, "replace") for letter in set(text) if not letter.isascii()]
    if encoding == "cp949":
        # The 2,350 syllables in everyday use, and some rows of signs.
        return any(c[0] >= 0xB0 for c in codes) and all(0xA1 <= c[0] <= 0xC8 and c[-1] >= 0xA1 for c in codes)
    # Kana and the first level of kanji, with room for a few rare kanji and narrow kana.
    return 4 * sum(len(code) == 2 and code[0] <= 0x98 for code in codes) >= 3 * len(codes)
