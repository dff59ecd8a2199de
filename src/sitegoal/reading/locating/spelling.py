"""One key for all the ways to spell a place's name."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

_LETTERS = {"ß": "ss", "ø": "o", "ł": "l", "æ": "ae", "œ": "oe", "đ": "d", "ð": "d", "ı": "i", "þ": "th", "&": "and"}
_SHORT = {"st": "saint|sankt", "ste": "sainte", "ft": "fort", "mt": "mount"}


def strings(texts: Sequence[str]) -> Any:
    """As an Arrow array. `pyarrow.array` would import pandas first, which takes longer than the search."""
    import pyarrow

    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pyarrow.StringArray.from_buffers(len(encoded), pyarrow.py_buffer(ends), pyarrow.py_buffer(b"".join(encoded)))


def key_array(names: Sequence[str]) -> Any:
    """Without case, accents and punctuation, as an Arrow array."""
    from pyarrow import compute

    keys = compute.utf8_lower(compute.utf8_normalize(strings(names), "NFKD"))
    for letter, plain in _LETTERS.items():
        keys = compute.replace_substring(keys, letter, plain)
    for short, words in _SHORT.items():
        keys = compute.replace_substring_regex(keys, f"^({words})[ -]", short)
    return compute.replace_substring_regex(keys, r"[^\pL\pN\p{Mc}]+", "")


def keys_of(names: Sequence[str]) -> dict[str, str]:
    return dict(zip(names, key_array(names).to_pylist(), strict=True))


def other_spellings(name: str) -> list[str]:
    """To try in turn if the name itself is not found: `Muenster`, `Lyon Cedex 03`, `Halle (Saale)`."""
    bare = re.sub(r"\(.*?\)|\bcedex\b.*|\d+", "", name, flags=re.IGNORECASE).strip()
    plain = re.sub(r"(?<=[aouAOU])[eE]", "", bare)
    short = re.sub(r"^(city|town) of | (city|town|township|village)$", "", bare, flags=re.IGNORECASE)
    return [own for own in dict.fromkeys((bare, plain, short)) if own and own != name]
