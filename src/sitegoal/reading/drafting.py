"""A first `study.toml` for files as they are, from their headings and from the names that they share."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from ..errors import Findings, InputError
from ..study.names import fold, slug
from ..study.tables import column_letters
from .formats.files import File, open_files
from .formats.sheet import Sheet, as_text
from .recognising.layout import NO_HEADER, Layout, filled_rows, find_header, is_counter, is_number, looks_like_data
from .recognising.vocabulary import HEADINGS, TABLES, column_named, table_named

_PER_SITE = {"fixed": "fixed_cost", "capacit": "capacity"}


@dataclass(eq=False)
class Look:
    """A sheet, seen before it is known which table it is. `names` has the text of each column that could hold names."""

    path: str
    sheet: Sheet
    alone: bool
    headings: list[str]
    names: dict[int, set[str]]
    numeric: list[int]
    height: int
    entries: list[tuple[str, dict[str, Any], list[str]]] = field(default_factory=list)

    @property
    def hint(self) -> str:
        return slug(PurePath(self.path).stem + self.sheet.source.sheet) + fold(self.headings[0])

    def heading(self, at: int) -> str:
        return self.headings[at] or column_letters(at)

    def known(self, table: str) -> dict[str, int]:
        found = [(column_named(table, heading), at) for at, heading in enumerate(self.headings)]
        return {match[0].name: at for match, at in sorted(((m, at) for m, at in found if m), key=lambda f: -f[0][1])}

    def add(self, table: str, remarks: tuple[str, ...] = (), **keys: Any) -> None:
        sheet: dict[str, Any] = {} if self.alone else {"sheet": self.sheet.source.sheet}
        sheet |= {} if any(self.headings) else {"header_row": 0}
        self.entries.append(
            (table, {"path": self.path, **sheet, **{k: v for k, v in keys.items() if v}}, list(remarks))
        )


def draft_mapping(files: Mapping[str, bytes]) -> str:
    """`files` are by their path as the mapping should give it."""
    findings = Findings()
    books = open_files({path: File(data) for path, data in files.items()}, findings, HEADINGS)
    findings.raise_errors()
    shown = {path: [sheet for sheet in book if not sheet.hidden and sheet.height > 1] for path, book in books.items()}
    looks = [_look(path, sheet, len(book) == 1) for path, book in shown.items() for sheet in book]
    if not looks:
        raise InputError("none of the files holds a table.")
    origins, ends = set[str](), set[str]()
    for look in looks:
        named = table_named(look.sheet.source.sheet) or table_named(PurePath(look.path).stem)
        if named in ("goals", "settings", "factors", "scenarios", "sizes", "capacities") and len(look.known(named)) > 1:
            look.add(named)
        elif pair := _as_lanes(look, looks) or _as_matrix(look, looks):
            origins, ends = origins | pair[0], ends | pair[1]
    for look in (look for look in looks if not look.entries):
        _as_places(look, origins, ends)
    sized = next((look for look in looks if any(table == "sizes" for table, *_ in look.entries)), None)
    if sized and not any(table == "sites" for look in looks for table, *_ in look.entries):
        sized.add("sites", columns={"site": sized.heading(min(sized.names))})
    return _toml(looks)


def _look(path: str, sheet: Sheet, alone: bool) -> Look:
    header = find_header(sheet, "lanes", {})
    headings = sheet.row(header)
    # The header of a matrix may be numbers too, but it has a blank or a label in its corner.
    if header == 0 < sheet.first_row and headings[0] and len(headings) <= 6 and looks_like_data(sheet, 0):
        header, headings = (
            (header, headings) if column_named("lanes", headings[0]) else (NO_HEADER, [""] * len(headings))
        )
    layout = Layout(sheet, header, headings, filled_rows(sheet, header + 1))
    names, numeric = {}, []
    for at, heading in enumerate(layout.headings):
        cells = layout.cells(at)
        texts = [text for cell in cells[:200] if (text := as_text(cell))]
        is_numeric = bool(texts) and sum(map(is_number, texts)) > 0.7 * len(texts)
        if texts and (heading or header == NO_HEADER or not is_counter(cells)):
            numeric += [at] * is_numeric
            if (
                not is_numeric
                or at == 0
                or any(text[0] == "0" and text[1:2].isdigit() for text in texts)
                or is_counter(cells)
            ):
                names[at] = {fold(as_text(cell)) for cell in set(cells)}
    return Look(path, sheet, alone, layout.headings, names, numeric, len(layout.rows))


def _overlap(names: set[str], other: set[str]) -> float:
    return len(names & other) / max(1, len(names))


def _unit_remarks(look: Look, column: str) -> tuple[str, ...]:
    factor = "factor = 1000" if not column else f"factor = {{ {column} = 1000 }}"
    unit = f'Its corner says "{look.headings[0]}". ' if "(" in look.headings[0] else ""
    return (f"{unit}If its unit differs from the other files', add a line such as: {factor}",)


def _as_lanes(look: Look, looks: list[Look]) -> tuple[set[str], set[str]] | None:
    """Two columns of names, neither of which alone tells the rows apart."""
    known = look.known("lanes")
    repeated = [at for at, names in look.names.items() if len(names) < look.height]
    listed = [
        at
        for at in repeated
        if any(_overlap(look.names[at], names) > 0.8 for o in looks if o is not look for names in o.names.values())
    ]
    ends = [known[end] for end in ("from", "to") if end in known]
    if len(ends) < 2:
        if len(listed) != 2 or not {"distance", "unit_cost"} & set(known):
            return None
        ends = sorted(listed, key=lambda at: (at == known.get("to"), at != known.get("from"), len(look.names[at])))
    look.add("lanes", columns={"from": look.heading(ends[0]), "to": look.heading(ends[1])})
    return look.names.get(ends[0], set()), look.names.get(ends[1], set())


def _as_matrix(look: Look, looks: list[Look]) -> tuple[set[str], set[str]] | None:
    """Its headings are names that some column lists."""
    side = min(look.names, default=0)
    over = {fold(heading) for heading in look.headings[side + 1 :] if heading}
    if len(over) < 2 or not any(_overlap(over, names) > 0.8 for other in looks for names in other.names.values()):
        return None
    is_cost = any(word in look.hint for word in ("cost", "rate", "price", "freight", "비용", "운송비"))
    look.add("costs" if is_cost else "distances", _unit_remarks(look, ""))
    smaller, larger = sorted((look.names.get(side, set()), over), key=len)
    return smaller, larger


def _as_places(look: Look, origins: set[str], ends: set[str]) -> None:
    if not look.names:
        return
    own, theirs = look.known("sites"), look.known("customers")
    value = next((column for word, column in _PER_SITE.items() if word in look.hint), None)
    if (
        value
        and not {"fixed_cost", "capacity"} & {c for c, at in own.items() if at}
        and len(look.numeric) > 1
        and "lat" not in own
    ):
        look.add("sizes", _unit_remarks(look, value), wide={"across": "size", "value": value})
        return
    fit = {
        table: max(_overlap(wanted, names) for names in look.names.values())
        for table, wanted in (("sites", origins), ("customers", ends))
    }
    for table, clue in (("sites", {"fixed_cost", "capacity"} & set(own)), ("customers", {"demand"} & set(theirs))):
        fit[table] += 1.5 * bool(clue) + 0.6 * any(
            word.removesuffix("s") in look.hint for word in (table, *TABLES[table].split(), *clue)
        )
    fit["customers"] += 0.6 * ("demand" in look.hint)
    table = max(fit, key=fit.__getitem__)
    if not fit[table]:
        return
    known, wanted, noun = (own, origins, "site") if table == "sites" else (theirs, ends, "customer")
    key = max(
        look.names, key=lambda at: (_overlap(wanted, look.names[at]), at == known.get(noun), len(look.names[at]), -at)
    )
    columns, remarks = {noun: look.heading(key)}, tuple[str, ...]()
    spare = [at for at in look.numeric if at != key and at not in known.values()]
    if table == "customers" and "demand" not in known and spare:
        guess = next(
            (at for at in spare if slug(look.headings[at]).startswith(("pop", "demand", "weight", "volume"))), None
        )
        columns |= {} if guess is None else {"demand": look.heading(guess)}
        doubt = "No column was taken as the demand" if guess is None else "The demand is a guess"
        remarks = (f"{doubt}. Columns of numbers: {', '.join(map(look.heading, spare))}",)
    look.add(table, remarks, columns=columns)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(inner)}' for key, inner in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def _toml(looks: list[Look]) -> str:
    entries = sorted(
        (entry for look in looks for entry in look.entries), key=lambda entry: list(TABLES).index(entry[0])
    )
    tables = [table for table, *_ in entries]
    lines = ["# Drafted from the files' headings and the names that they share. Read it over before you solve."]
    lines += [_comment(f"Not placed: {look.sheet.source}") for look in looks if not look.entries]
    lines += [
        f"# No file was taken as the {table}: add [{table}] with its path."
        for table in ("sites", "customers")
        if table not in tables
    ]
    for table, keys, remarks in entries:
        lines += [
            "",
            f"[[{table}]]" if tables.count(table) > 1 else f"[{table}]",
            *(f"{key} = {_value(v)}" for key, v in keys.items()),
        ]
        lines += map(_comment, remarks)
    if "goals" not in tables:
        lines += ["", "# With no goals the plan is the one of least total cost. A goal looks like this:", "# [[goals]]"]
        lines += ["# priority = 1", '# measure = "open_sites"', '# sense = "at most"', "# target = 4"]
    return "\n".join(lines) + "\n"
