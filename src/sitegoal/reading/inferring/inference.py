"""From sheets to the readings that are worth building."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ...errors import Findings, InputError, Problem
from ...study.names import find_column, slug, suggestion
from ...study.study import Settings
from ...words import listing
from ..recognising.layout import NO_HEADER
from ..recognising.part import Part
from ..recognising.vocabulary import ADDRESS, CLUES, COLUMNS, PRICING, READING_SETTINGS
from ..request import Request
from . import places
from .amounts import WEAK, claims_in, status_column
from .blocks import blocks_of
from .columns import ColumnMeanings
from .look import Look, Remarks, keys_of, look_at
from .mapping import PartsOf
from .uses import ROLES, Uses
from .weighing import Reading, Setting, best_readings

_TOLD_BY = {
    "goals": {"priority", "measure", "sense"},
    "rates": {"from", "to", "cost_per_distance"},
    "scenarios": {"scenario", "table", "column", "value"},
    "factors": {"factor", "kind"},
    "periods": {"period", "demand_factor"},
}
_CONTESTED = ("", "demand", "sizes", "capacities", *ROLES, *PRICING)


@dataclass(frozen=True, eq=False)
class Contender:
    """`told` is what was inferred, and `questions` what must be asked even if this reading wins."""

    reading: Reading
    parts: Sequence[Part]
    told: Sequence[Problem]
    questions: Sequence[Problem]


def contenders(given: Sequence[Part], request: Request, settled: Mapping[int, Part]) -> list[Contender]:
    """The best first. `settled` has, by their ids, the parts that are known to read, each as it is to be read."""
    _check_columns(request.columns, given)
    own, looks, inquiry = list[Part](), list[Look](), Remarks()
    settled = {**{id(part): part for part in given if _says_all(part)}, **settled}
    for part in [block for whole in given for block in ([whole] if id(whole) in settled else blocks_of(whole))]:
        look = look_at(part) if part.table in (*_CONTESTED, "settings") and not part.wide else None
        if look is None:
            own += [settled.get(id(part)) or _with_rivals_located(part, inquiry)] * bool(part.table)
        elif table := _own_table(look, {*(other.table for other in (*given, *own))}):
            own.append(settled.get(id(part)) or _with_rivals_located(replace(part, table=table), inquiry))
            if not part.table:
                inquiry.tell(look, f"taken as the {table}, by its headings.")
        elif part.table != "settings":
            looks.append(look)
    looks = [_with_ids_as_header(look, looks) if id(look.part) not in settled else look for look in looks]
    bound = [look for look in looks if look.part.is_said or id(look.part) in settled]
    is_network = slug(request.settings.get("paths", "")) == "shortest" or any(map(_asks_for_paths, own))
    setting = Setting({look.place for look in bound}, any(part.table == "rates" for part in own), is_network)
    uses = [
        Uses(look, [other for other in looks if other is not look], request.columns, look in bound).every()
        for look in looks
    ]
    found = []
    for reading in best_readings(uses, setting):
        mapped = PartsOf(reading, request, settled)
        told = [*inquiry.findings.problems, *mapped.inquiry.findings.problems]
        found.append(Contender(reading, [*own, *mapped.parts], told, mapped.inquiry.questions))
    return found


def _with_ids_as_header(look: Look, looks: Sequence[Look]) -> Look:
    """A first row of numbers is a header after all, if they are the ids of another sheet's places."""
    if look.header != NO_HEADER or look.part.header_row is not None or look.height < 2:
        return look
    row = int(look.layout.rows[0])
    ids = keys_of(cells := [cell for cell in look.sheet.row(row) if cell])
    is_known = (other.match(ids)[0] > 0.8 or ids <= other.heading_keys for other in looks if other is not look)
    if len(ids) == len(cells) > 2 and any(is_known):
        return Look(replace(look.part, header_row=row + look.sheet.first_row))
    return look


def _says_all(part: Part) -> bool:
    """A study.toml has told its shape, so there is nothing to infer."""
    return part.is_said and bool(part.turned or part.distinct or part.by_order or not part.other_columns)


def _asks_for_paths(part: Part) -> bool:
    rows = (part.sheet.row(row) for row in range(min(50, part.sheet.height)) if part.table == "settings")
    return any({"paths", "shortest"} <= set(map(slug, cells)) for cells in rows)


def _own_table(look: Look, taken: Collection[str]) -> str:
    """Goals, settings and the like, which need no weighing once their headings have told them apart."""
    table = look.part.table
    if table in ("", "settings") and {"setting", "value"} <= set(look.known("settings")):
        known = {*map(slug, (*vars(Settings()), *READING_SETTINGS))}
        is_ours = any(slug(cell) in known for cell in look.samples[look.known("settings")["setting"]])
        is_said = look.part.is_said or slug(look.title) in ("settings", "setting")
        return "settings" * (is_said or (is_ours and (bool(table) or "settings" not in taken)))
    if table:
        return table * (table == "settings" and (look.part.is_said or slug(look.title) == "settings"))
    if "rivals" not in taken and any(look.find(own) is not None for own in ("rival", "competitor")):
        return "rivals"
    for name, columns in _TOLD_BY.items():
        is_exact = name != "rates" or look.find("cost_per_distance") is not None
        if columns <= set(look.known(name)) and name not in taken and is_exact:
            return name
    return ""


def _with_rivals_located(part: Part, inquiry: Remarks) -> Part:
    """Rivals with no coordinates have their towns, or their shapes, found as the sites do."""
    look = look_at(part) if part.table == "rivals" else None
    if look is None or part.columns or {"lat", "x"} & set(look.known("rivals")) or not places.can_be_located(look):
        return part
    key = look.known("rivals").get("rival")
    as_sites = Look(replace(part, table="sites", columns={} if key is None else {"site": look.heading(key)}))
    found = ColumnMeanings(as_sites, "sites", {}, inquiry).part().columns
    kept = {name: own for name, own in found.items() if name in (*ADDRESS, "position", "lat", "lon", "x", "y")}
    return replace(part, columns=kept | ({"rival": found["site"]} if "site" in found else {}))


def amended(part: Part, unused: Collection[str], present: Collection[str], findings: Findings) -> Part:
    """A list that reads as it stands, with each `unused` column whose heading names one that is not `present`."""
    look = look_at(part) if part.table in ROLES and unused else None
    if look is None:
        return part
    free = [at for at in look.used if look.headings[at] in unused]
    claims = claims_in(look, part.table, free).items()
    found = {name: claim.columns[0] for name, claim in claims if len(claim.columns) == 1 and claim.strength > WEAK}
    if part.table == "sites" and (at := status_column(look, free)) is not None:
        found["status"] = at
    new = {name: look.heading(at) for name, at in found.items() if name not in present}
    for name, heading in new.items():
        findings.warn(
            look.place, f'"{heading}" was taken as the {name}. Give it that heading if so, or else leave it out.'
        )
    return replace(part, columns={**part.columns, **new}) if new else part


def _check_columns(chosen: Mapping[str, str], parts: Sequence[Part]) -> None:
    """Every --column must name a standard column, and a heading that some table has."""
    names = sorted({*CLUES, "served_by", *(column.name for table in (*ROLES, *PRICING) for column in COLUMNS[table])})
    looks = [look for part in parts for block in blocks_of(part) if (look := look_at(block))] if chosen else []
    for name, heading in chosen.items():
        option = f"--column {name}={heading}"
        if find_column(name.rpartition(".")[2], names) != name.rpartition(".")[2]:
            hint = suggestion(name, names, f"They are: {', '.join(names)}.")
            raise InputError(f'{option}: no column is called "{name}". {hint}')
        if all(look.find(heading) is None for look in looks):
            headings = list(dict.fromkeys(own for look in looks for own in look.headings if own))
            hint = suggestion(heading, headings, f"The headings are: {listing(headings, 20)}.")
            raise InputError(f'{option}: no table has the heading "{heading}". {hint}')
