"""Matching names as people type them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

_INVISIBLE = re.compile(r"[\s\u200b-\u200f\u2060\ufeff\u00ad]+")
_YES = {
    "yes",
    "y",
    "true",
    "1",
    "x",
    "pass",
    "ok",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "예",
    "네",
    "o",
    "참",
    "existing",
    "open",
}
_NO = {
    "no",
    "n",
    "false",
    "0",
    "",
    "-",
    "fail",
    "nein",
    "falsch",
    "non",
    "faux",
    "아니오",
    "아니요",
    "거짓",
    "new",
    "closed",
}


def fold(name: str) -> str:
    """The name without its spaces, case and Unicode form."""
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", name).casefold())


def slug(heading: str) -> str:
    """A heading or keyword without its units in brackets and its punctuation."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", heading))
    return re.sub(r"[\W_]+", "", fold(bare))


def plain_number(text: str) -> str:
    """`1.0` as `1`, as a data frame writes whole numbers beside a blank. Any other text stays as it is."""
    return re.sub(r"^(-?(?:0|[1-9]\d*))\.0{1,2}$", r"\1", text)


def yes_or_no(text: str) -> bool | None:
    word = plain_number(fold(text))
    return True if word in _YES else False if word in _NO else None


def find_column(wanted: str, headings: Iterable[str]) -> str | None:
    """The heading that `wanted` stands for: the closest kind of match, and only if it is the only one."""
    known = list(headings)
    for simplify in (str, fold, slug):
        matches = [heading for heading in known if simplify(heading) == simplify(wanted)]
        if len(matches) == 1:
            return matches[0]
    return None


def nearest(name: str, known: Sequence[str], cutoff: float = 60) -> str | None:
    from rapidfuzz import fuzz, process

    match = process.extractOne(name, known, scorer=fuzz.ratio, processor=fold, score_cutoff=cutoff)
    return match[0] if match else None


def suggestion(name: str, known: Sequence[str], otherwise: str = "") -> str:
    guess = nearest(name, known)
    return otherwise if guess is None else f'Did you mean "{guess}"?'


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return plain_number(fold(name))


class NameIndex:
    """Finds a name exactly, or else by its folded form where that points at one name only; or else by its id."""

    def __init__(self, names: Sequence[str], ids: Sequence[str] = ()) -> None:
        self.names, self.ids = names, ids
        self.exact = {name: at for at, name in enumerate(names)}
        self._loose: dict[Callable[[str], str], dict[str, int]] = {}

    def find(self, name: str) -> int:
        """The position of the name, or -1."""
        if name in self.exact:
            return self.exact[name]
        for simplify in (fold, name_key):
            if simplify not in self._loose:
                self._loose[simplify] = self._by(simplify)
            if (at := self._loose[simplify].get(simplify(name))) is not None:
                return at
        return -1

    def _by(self, simplify: Callable[[str], str]) -> dict[str, int]:
        found: dict[str, int] = {}
        for known, at in self.exact.items():
            key = simplify(known)
            found[key] = -1 if key in found else at
        return {simplify(own): at for at, own in enumerate(self.ids)} | found
