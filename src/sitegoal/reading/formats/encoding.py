"""Bytes to text. Files in a legacy code page are judged together, by the names they share and by their letters."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Mapping

from ...errors import Findings, refusal
from ...study.names import fold, slug

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In the order that settles a tie.
CODE_PAGES = {
    "cp1252": "Windows Western",
    "cp949": "Korean",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp1250": "Windows Central European",
    "cp1251": "Windows Cyrillic",
    "mac_roman": "Mac Western",
}
# The byte pairs of each code page's everyday characters, and how much one of them counts. Hangul's range lies
# inside the Chinese one, so text that never leaves it is likelier Korean.
_EVERYDAY = {
    "cp949": (rb"[\xb0-\xc8][\xa1-\xfe]", 1.0),
    "cp932": (rb"[\x82\x83\x88-\x98].", 0.98),
    "gb18030": (rb"[\xb0-\xd7][\xa1-\xfe]", 0.96),
    "cp950": (rb"[\xa4-\xc6].", 0.94),
}
_SAMPLE_BYTES = 200_000
_FIELD_BREAK = re.compile(r'[,;\t|"\r\n]+')


def decode_marked(data: bytes, place: str, encoding: str = "") -> tuple[str, str] | None:
    """The text and its encoding where the file or the user says which it is, or it is valid UTF-8."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    head = data[:2000]
    if not marked and head.count(0) > len(head) // 8:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    named = marked or encoding
    try:
        return data.decode(named or "utf-8"), named.removesuffix("-sig") or "utf-8"
    except LookupError:
        raise refusal(place, f'no encoding "{named}". Try utf-8, cp1252 or cp949.') from None
    except UnicodeError as error:
        if not named:
            return None
        if not marked and (plain := decode_marked(data, place)):
            return plain
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise refusal(f"{place}, row {line}", f"this is not {named} text. Save the file again as CSV UTF-8.") from None


def foreign_words(text: str) -> set[str]:
    """The fields of a text that an encoding could get wrong."""
    return {word.strip() for word in _FIELD_BREAK.split(text[:_SAMPLE_BYTES]) if not word.isascii()}


def decode_legacy(files: Mapping[str, bytes], known: Iterable[str], findings: Findings) -> dict[str, tuple[str, str]]:
    """Decodes files that are not Unicode. `known` are words from the study's other files, and usual headings."""
    sure = {fold(word) for word in known}
    samples = {place: _foreign_lines(data) for place, data in files.items()}
    words = {
        place: {page: foreign_words(text) for page in CODE_PAGES if (text := _try(sample, page)) is not None}
        for place, sample in samples.items()
    }
    decoded = {}
    for place, own in words.items():
        # Files with the same bytes for a name share a code page, so their letters are weighed together.
        kin = [other for other in words.values() if any(other.get(page, set()) & own[page] for page in own)] or [own]
        pages = [page for page in own if all(page in other for other in kin)] or list(own)
        merit = {}
        for page in pages:
            pooled = set().union(*(other.get(page, set()) for other in kin))
            shared = sum(fold(word) in sure or slug(word) in sure for word in pooled)
            merit[page] = (shared, round(_plausibility(pooled, page), 3))
        page = max(merit, key=merit.__getitem__)
        if merit[page] < (0, 0.3):
            page = _detected(samples[place]) or page
        ranked = [page, *sorted(merit, key=merit.__getitem__, reverse=True)]
        page, text = next((own, text) for own in ranked if (text := _try(files[place], own)) is not None)
        example = min(foreign_words(samples[place].decode(page)), key=lambda word: (len(word) < 2, word), default="")[
            :40
        ]
        said = f'not Unicode; read as {CODE_PAGES.get(page, page)} ({page}), which gives "{example}".'
        if merit.get(page, (0,))[0]:
            findings.note(place, f"{said} That matches the rest of the study.")
        else:
            findings.note(place, f"{said} If that is wrong, pass --encoding or set encoding in study.toml.")
        decoded[place] = text, page
    return decoded


def _foreign_lines(data: bytes) -> bytes:
    """A long file is judged by the lines from its first letter that is not ASCII."""
    if len(data) <= _SAMPLE_BYTES:
        return data
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    end = data.find(b"\n", start + _SAMPLE_BYTES)
    return data[start : end if end >= 0 else None]


def _try(data: bytes, page: str) -> str | None:
    try:
        return data.decode(page)
    except UnicodeError:
        return None


def _detected(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(data[:_SAMPLE_BYTES]).best()
    return best.encoding if best and _try(data, best.encoding) else None


def _plausibility(words: set[str], page: str) -> float:
    """From 0 to 1: how much the non-ASCII characters look like those of real names."""
    marks = [
        _letter_merit(word, at, page)
        for word in sorted(words)[:500]
        for at, letter in enumerate(word[:60])
        if not letter.isascii()
    ]
    return sum(marks) / max(1, len(marks))


def _letter_merit(word: str, at: int, page: str) -> float:
    letter, before, after = word[at], word[max(0, at - 1) : at], word[at + 1 : at + 2]
    latin_neighbours = sum(side.isascii() and side.isalpha() for side in (before, after))
    if page in _EVERYDAY:
        pattern, merit = _EVERYDAY[page]
        everyday = re.fullmatch(pattern, letter.encode(page, "replace"), re.DOTALL) or letter in "ー・（）\u3000"
        in_latin_word = any(side.isascii() and side.islower() for side in (before, after))
        return (merit if everyday else 0.35 if letter.isalpha() else 0.1) * (0.4 if in_latin_word else 1)
    foreign_run = sum(not other.isascii() for other in word[max(0, at - 2) : at + 3])
    if not letter.isalpha():
        return (
            0.9 if letter in "€£¥\xa0°–’" and foreign_run == 1 and not (before.isalpha() and after.isalpha()) else 0.0
        )
    if letter.isupper() and before.islower():
        return 0.0
    if unicodedata.name(letter, "").startswith("CYRILLIC"):
        return 0.0 if latin_neighbours else 0.97 if word.istitle() and len(word) > 2 else 0.5
    if letter in "ªºµƒþðÞÐÿŸýÝ":
        return 0.4
    return 1.0 if latin_neighbours and foreign_run <= 3 else 0.2
