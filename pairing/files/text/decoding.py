"""Bytes to text: Unicode by its marks, and Windows code pages by what their letters look like."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise

from pairing._wording import option
from pairing.errors import InputError
from pairing.files.notes import excerpt, notes

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE = 1 << 18
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_JOINERS = "\xa0\u3000\u2019\u2013"
_PUNCTUATION = _JOINERS + "\u2018\u201c\u201d\u201e\u2014\u2026«»°€·×\u2116"


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """The text of a file. A byte-order mark overrides ``encoding``, which overrides guessing."""
    known = known_encoding(data, encoding)
    if not known:
        _refuse_binary(data[:4096].decode("latin-1"), name)
    try:
        return data.decode(known or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
    if known or _mostly_utf8(data):
        raise InputError(
            f"{name}, line {line}: the text is not valid {known or 'UTF-8'}. {_advice()}"
        )
    return _guess_code_page(data, f"{name}, line {line}")


def _advice() -> str:
    return f"Name its encoding with {option('encoding')}, or save it as UTF-8"


def known_encoding(data: bytes, encoding: str | None) -> str | None:
    """The encoding, if the start of the data or the user tells it."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    return marked or encoding or _unmarked_utf16(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every second byte zero."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > max(min(len(data), 2000) // 6, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(start: str, name: str) -> None:
    if len(_CONTROL.findall(start)) > 2 + len(start) // 20:
        raise InputError(f"{name} is not a text, xlsx or npy file")


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return sound >= 2 * broken


def _is_latin(word: str) -> bool:
    """Accented letters stand among plain ones; another script makes long runs of them."""
    word = word.strip(_PUNCTUATION)
    letters = all(c.isalpha() or c in _PUNCTUATION for c in word)
    plain = sum(c.isascii() for c in word)
    return letters and (len(word) < 2 or (plain > 0 and not re.search(r"[^\x00-\x7f]{4}", word)))


def _written_in(*scripts: str) -> Callable[[str], bool]:
    def matches(word: str) -> bool:
        letters = [c for c in word.strip(_PUNCTUATION) if not c.isascii() and c not in _JOINERS]
        cased = not any(a.islower() and b.isupper() for a, b in pairwise(word))
        return cased and all(unicodedata.name(c, "").startswith(scripts) for c in letters)

    return matches


# Each entry is a code page, the part of it that everyday text keeps to, and a test of one word.
_CODE_PAGES = [
    ("cp1252", "cp1252", _is_latin),
    ("cp1250", "cp1250", _is_latin),
    ("cp1251", "cp1251", _written_in("CYRILLIC")),
    ("cp949", "euc_kr", _written_in("HANGUL")),
    ("cp936", "gb2312", _written_in("CJK", "FULLWIDTH")),
    ("cp932", "shift_jis", _written_in("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC")),
]


def _guess_code_page(data: bytes, place: str) -> str:
    """A wrong guess can misspell labels but cannot change a number, so a note is enough."""
    best: tuple[float, str, str, str] | None = None
    for code_page, everyday, is_plausible in _CODE_PAGES:
        try:
            text = data.decode(code_page)
        except UnicodeDecodeError:
            continue
        first = re.search(r"[^\x00-\x7f]", text)
        start = max(first.start() - 20, 0) if first else 0
        words = _FOREIGN_WORD.findall(text, start, start + _SAMPLE) or [""]
        share = sum(
            is_plausible(word)
            and word.encode(everyday, "replace") == word.encode(code_page, "replace")
            for word in words
        ) / len(words)
        if best is None or share > best[0]:
            best = (share, code_page, text, words[0])
        if share == 1:
            break
    if best is None:
        raise InputError(f"{place}: the text is not UTF-8 or a common code page. {_advice()}")
    _, code_page, text, word = best
    notes.warning(
        "%s: not UTF-8, so read as %s, which gives %s. If that is misspelt, pass %s",
        *(place, code_page, excerpt(word), option("encoding")),
    )
    return text
