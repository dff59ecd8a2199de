"""Which sheet is which table. Roles that names or the user gave are kept; the rest follow from headings and keys."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...study.names import find_column, name_key, slug, suggestion
from ...study.study import Settings
from ...words import listing
from ..recognising.discovery import PRICING
from ..recognising.parts import Part
from ..recognising.vocabulary import ADDRESS, CLUES, COLUMNS, READING_SETTINGS
from ..request import Request
from . import places, words
from .columns import Columns
from .look import Inquiry, Look, look_at
from .pricing import Pricing, demand_on_rows, implied_part, pricing_of, settle_values
from .sides import put_sites_first

ROLES = ("sites", "customers")
_TOLD_BY = {
    "goals": {"priority", "measure", "sense"},
    "rates": {"from", "to", "cost_per_distance"},
    "scenarios": {"scenario", "table", "column", "value"},
    "factors": {"factor", "kind"},
}
_DETAILS = {"sizes": ("site", "size"), "capacities": ("site", "product"), "demand": ("customer", "product")}


class Roles:
    """`parts` grows as the sheets are placed. With `adds_up`, as in a draft, several matrices of costs may stand."""

    def __init__(self, request: Request, inquiry: Inquiry, adds_up: bool = False) -> None:
        self.request, self.inquiry, self.adds_up = request, inquiry, adds_up
        self.chosen = {name.rpartition(".")[2]: heading for name, heading in request.columns.items()}
        self.parts: list[Part] = []
        self.unplaced: list[Look] = []
        self.names: dict[str, set[str]] = {role: set() for role in ROLES}

    def infer(self, given: Sequence[Part]) -> list[Part]:
        looks = []
        for part in given:
            look = (
                look_at(part) if part.table in ("", "demand", *ROLES, *PRICING, "settings") and not part.wide else None
            )
            if look is None:
                self.parts += [self._located_rivals(part) if part.table == "rivals" else part] * bool(part.table)
                if not part.table:
                    self.inquiry.findings.warn(str(part.sheet.source), "left out: it has no rows below its header.")
            elif not self._is_own_table(look, given):
                looks.append(look)
        pricings = self._pricings(looks)
        rest = [look for look in looks if all(pricing.look is not look for pricing in pricings)]
        self.parts += [look.part for look in rest if look.part.table in PRICING]
        rest = [look for look in rest if look.part.table not in PRICING and not self._is_detail(look, rest)]
        pricings = self._rivals_settled([pricing for pricing in pricings if self._is_connected(pricing, rest)])
        for pricing in pricings:
            put_sites_first(pricing, rest, self.chosen, self.inquiry)
            settle_values(pricing, self.inquiry)
            for role in ROLES:
                self.names[role] |= pricing.side_of(role).keys
        self.parts += [pricing.part for pricing in pricings]
        self._place(self._roles(rest, pricings), pricings)
        return self.parts

    def _located_rivals(self, part: Part) -> Part:
        """Rivals with no coordinates have their towns, or their shapes, found as the sites do."""
        look = look_at(part)
        if look is None or part.columns or {"lat", "x"} & set(look.known("rivals")) or not places.can_be_located(look):
            return part
        key = look.known("rivals").get("rival")
        as_sites = Look(replace(part, table="sites", columns={} if key is None else {"site": look.heading(key)}))
        found = Columns(as_sites, "sites", {}, self.inquiry).part(set(), True, False).columns
        kept = {name: own for name, own in found.items() if name in (*ADDRESS, "position", "lat", "lon", "x", "y")}
        return replace(part, columns=kept | ({"rival": found["site"]} if "site" in found else {}))

    def _is_own_table(self, look: Look, given: Sequence[Part]) -> bool:
        """Goals, settings and the like, which need no inference once they are told apart."""
        table, taken = look.part.table, {part.table for part in given}
        if {"setting", "value"} <= set(look.known("settings")) and table in ("", "settings"):
            known = {*map(slug, (*vars(Settings()), *READING_SETTINGS))}
            is_ours = any(slug(cell) in known for cell in look.samples[look.known("settings")["setting"]])
            if not is_ours and slug(look.title) not in ("settings", "setting") and look.sheet.source.format != "TOML":
                self.unplaced.append(look)
                return True
            table = "settings" if table or "settings" not in taken else ""
        if not table and "rivals" not in taken and any(look.find(own) is not None for own in ("rival", "competitor")):
            self._add(look, self._located_rivals(replace(look.part, table="rivals")))
            return True
        for name, columns in _TOLD_BY.items():
            is_exact = name != "rates" or look.find("cost_per_distance") is not None
            table = table or (name if columns <= set(look.known(name)) and name not in taken and is_exact else "")
        is_by_year = {"period", "demand_factor"} <= set(look.known("periods")) and "periods" not in taken
        table = table or "periods" * is_by_year
        if table in ("settings", "periods", *_TOLD_BY):
            self._add(look, replace(look.part, table=table))
        return table in ("settings", "periods", *_TOLD_BY)

    def _add(self, look: Look, part: Part, reason: str = "by its headings") -> None:
        self.parts.append(part)
        if not look.part.table:
            self.inquiry.tell(look, f"taken as the {part.table}, {reason}.")

    def _is_detail(self, look: Look, rest: Sequence[Look]) -> bool:
        """Sizes, or capacities or demand by product, for the places that another sheet lists."""
        if places.is_lines(look) and not look.part.table:
            return False
        for table, (key, kind) in _DETAILS.items():
            known = look.known(table)
            is_long = {key, kind} <= set(known) and len(known) > 2 and not look.is_unique(known[key])
            if look.part.table not in ("", table) or not (is_long or (look.part.table and key in known)):
                continue
            is_listed = any(other is not look and other.match(look.names(known[key]))[0] for other in rest)
            if is_listed:
                self._add(look, replace(look.part, table=table))
                self.names[key + "s"] |= look.names(known[key])
                return True
        return self._is_wide(look)

    def _is_wide(self, look: Look) -> bool:
        """One row for each site and one column for each size, in a file that is named after what it holds."""
        said = words.words_of(f"{look.title} {look.headings[look.used[0]]}")
        value = "fixed_cost" if "fixed" in said else "capacity" if "capacity" in said else None
        if look.part.table or not value or look.numeric != look.used[1:] or len(look.numeric) < 2:
            return False
        if set(look.known("sites")) - {"site", value} or (
            value in look.known("sites") and look.known("sites")[value] != look.used[0]
        ):
            return False
        self._add(look, replace(look.part, table="sizes", wide=("size", value)), f"with a {value} for each size")
        return True

    def _pricings(self, looks: Sequence[Look]) -> list[Pricing]:
        found = []
        for look in (look for look in looks if look.part.table in ("", *PRICING)):
            others = [other for other in looks if other is not look]
            said = words.words_of(f"{look.title} {look.headings[look.used[0]]}")
            if (pricing := pricing_of(look, others, self.chosen)) and not (
                pricing.is_matrix and said & {"fixed", "capacity"}
            ):
                found.append(pricing)
        sure = [pricing for pricing in found if pricing.is_sure]
        sure += [own for own in found if not own.is_sure and any(_share_pairs(own, other) for other in sure)]
        if sure or not found or any(map(places.can_be_located, looks)):
            return sure
        return [max(found, key=lambda pricing: len(pricing.look.used))]

    def _is_connected(self, pricing: Pricing, rest: Sequence[Look]) -> bool:
        """Where the places have positions of their own, a table of pairs that names none of them is something else."""
        is_named = any(look.match(side.keys)[0] for look in rest for side in pricing.sides)
        if is_named or pricing.look.part.table or not any(map(places.can_be_located, rest)):
            return True
        self.unplaced.append(pricing.look)
        return False

    def _rivals_settled(self, pricings: list[Pricing]) -> list[Pricing]:
        """Lanes may come in several lists, but two tables of distances for the same pairs are two studies."""
        kept: list[Pricing] = []
        for pricing in pricings:
            rival = next((own for own in kept if own.table == pricing.table and _share_pairs(own, pricing)), None)
            is_meant = rival and (
                (rival.look.part.table and pricing.look.part.table) or (self.adds_up and rival.table == "costs")
            )
            if rival is None or is_meant:
                kept.append(pricing)
            elif (rival.look.part.table or pricing.look.part.table) and pricing.table != "costs":
                kept[kept.index(rival)], other = (rival, pricing) if rival.look.part.table else (pricing, rival)
                self.unplaced.append(other.look)
            else:
                said = f"it and {rival.look.place} could each be the {pricing.table}."
                fix = "Give the files by name, with only one of the two."
                fix += " To add them up, draft a study.toml: sitegoal new --from FILES." * (pricing.table == "costs")
                self.inquiry.ask(pricing.look.place, f"{said} {fix}")
        return kept

    def _roles(self, rest: Sequence[Look], pricings: Sequence[Pricing]) -> dict[str, list[Look]]:
        """By the names that the pairs use; else by headings; else a sheet takes the role that is left."""
        roles: dict[str, list[Look]] = {role: [] for role in ROLES}
        has_places = any(map(places.can_be_located, rest))
        unsure = []
        for look in rest:
            alike = {role: look.match(self.names[role])[0] if self.names[role] else 0.0 for role in ROLES}
            is_place = places.can_be_located(look) or (not has_places and places.place_clues(look, "region", "country"))
            is_chosen = any(
                look.find(own) is not None for name, own in self.chosen.items() if name in (*CLUES, "lat", "x")
            )
            is_ours = abs(places.leaning(look)) >= 2 and not (has_places or pricings)
            if look.part.table:
                roles["sites" if look.part.table == "sites" else "customers"].append(look)
            elif not (any(alike.values()) or is_ours or is_chosen or (is_place and not pricings)):
                self.unplaced.append(look)
            elif lean := (pricings and alike["sites"] - alike["customers"]) or places.leaning(look):
                roles["sites" if lean > 0 else "customers"].append(look)
            else:
                unsure.append(look)
        empty = [role for role in ROLES if not roles[role]]
        if len(unsure) == 1 and empty:
            roles[empty[-1]].append(unsure[0])
        elif len(unsure) == 2 == len(empty):
            said = f"either it is the sites and {unsure[1].place} the customers, or the other way round."
            self.inquiry.ask(
                unsure[0].place, f"{said} Say which: --sites {unsure[0].handle} or --sites {unsure[1].handle}."
            )
        elif empty and unsure:
            said = f"{listing([look.place for look in unsure])} could each be the {listing(empty, last='or')}."
            self.inquiry.ask("", f"{said} Say which, as in --{empty[0]} {unsure[0].handle}.")
        else:
            self.unplaced += unsure
        if not roles["customers"] and not pricings and len(roles["sites"]) == 1 and not roles["sites"][0].part.table:
            roles = {"sites": [], "customers": roles["sites"]}
        return {role: self._one_table(role, looks, bool(pricings)) for role, looks in roles.items()}

    def _one_table(self, role: str, looks: list[Look], is_priced: bool) -> list[Look]:
        """Several sheets make one table if they go on from each other, or add columns for the same places."""
        named = [look for look in looks if look.part.table]
        if named or len(looks) < 2:
            self.unplaced += [look for look in looks if named and look not in named]
            return named or looks
        first, *others = looks = sorted(looks, key=lambda look: (not places.demand_columns(look), -len(look.used)))
        key = next(
            (at for at in first.used if first.may_be_names(at) and first.is_unique(at) and not first.is_unnamed(at)),
            None,
        )
        names = self.names[role] or (first.names(key) if key is not None else frozenset())
        same_places = [bool(names) and look.match(names)[0] > 0.8 for look in looks]
        if all(look.headings == first.headings for look in others) and (
            not any(same_places[1:]) or places.is_lines(first)
        ):
            return looks
        is_twice = sum(bool(places.demand_columns(look)) for look in looks) > 1
        if all(same_places) and not is_twice and (is_priced or sum(map(places.can_be_located, looks)) == 1):
            self.names[role] = set(names)
            return looks
        said = f"{listing([look.place for look in looks])} could each be the {role}."
        self.inquiry.ask("", f"{said} Say which, as in --{role} {first.handle}, or give only the files that count.")
        return [first]

    def _place(self, roles: Mapping[str, list[Look]], pricings: Sequence[Pricing]) -> None:
        has_table = any(part.table in PRICING for part in self.parts) and "roads" not in self.request.settings
        for role, looks in roles.items():
            for look in looks:
                reason = "by the names that it shares" if self.names[role] and pricings else "by its name and headings"
                if not look.part.table:
                    self.inquiry.tell(look, f"taken as the {role}, {reason}.")
                look = self._with_demand_of_rows(look, pricings) if role == "customers" and len(looks) == 1 else look
                self.parts.append(self._columns(look, role, not has_table))
        for role, other in (ROLES, ROLES[::-1]):
            if not roles[role] and not (self.inquiry.questions and not pricings):
                self._imply(role, roles[other], pricings, has_table)

    def _with_demand_of_rows(self, look: Look, pricings: Sequence[Pricing]) -> Look:
        """A demand that the pairs repeat shows which of the customers' columns is meant, or else stands in for it."""
        for pricing in pricings:
            if (at := demand_on_rows(pricing)) is None or "demand" in {**look.part.columns, **self.chosen}:
                continue
            if same := [own for own in look.numeric if look.names(own) == pricing.look.names(at)]:
                self.inquiry.tell(look, f'"{look.heading(same[0])}" is the demand, as {pricing.look.place} has it too.')
                return Look(replace(look.part, columns={**look.part.columns, "demand": look.heading(same[0])}))
            if not places.demand_columns(look) and all(part.table != "demand" for part in self.parts):
                part, heading = implied_part(pricing, "customers", None), pricing.look.heading(at)
                self.inquiry.tell(pricing.look, f'"{heading}" was taken as the demand.')
                self.parts.append(replace(part, table="demand", columns={**part.columns, "demand": heading}))
        return look

    def _columns(self, look: Look, role: str, needs_place: bool) -> Part:
        chosen = {name.removeprefix(f"{role}."): heading for name, heading in self.request.columns.items()}
        return Columns(look, role, chosen, self.inquiry).part(self.names[role], needs_place, self.request.lines)

    def _imply(self, role: str, others: Sequence[Look], pricings: Sequence[Pricing], has_table: bool) -> None:
        """The table that nobody gave: the other one's places, or the names in the pairs."""
        twin, names = next(iter(others), None), self.names[role]
        is_square = bool(pricings) and pricings[0].is_square and self.names["sites"] == self.names["customers"]
        if twin and is_square and not places.is_lines(twin):
            self.inquiry.tell(twin, f"its places are the {role} too.")
            self.parts.append(self._twin(twin, role, names))
        elif pricings:
            part = implied_part(_widest(pricings, role), role, self.chosen.get("demand"))
            self.inquiry.findings.note(str(part.sheet.source), f"no table lists the {role}, so they are taken from it.")
            self.parts.append(self._columns(Look(part), role, False) if part.columns else part)
        elif twin and role == "customers" and places.demand_columns(twin) and not has_table:
            self.inquiry.tell(twin, "it has a demand, so its places are the customers too.")
            self.parts.append(self._twin(twin, role, names))

    def _twin(self, look: Look, role: str, names: set[str]) -> Part:
        """The same sheet in the other role, with only the columns of numbers that mean something there."""
        first = next(part for part in self.parts if part.sheet is look.sheet)
        key = first.columns.get("site" if role == "customers" else "customer")
        at = look.known(first.table).get(first.table[:-1]) if key is None else look.find(key)
        shared = {name: own for name, own in first.columns.items() if name in (*CLUES, "lat", "lon", "x", "y")}
        columns = shared | {role[:-1]: key or look.heading(at or 0)}
        twin = Look(replace(first, table=role, columns=columns, lines=False, implied=True, marks=(), scale={}))
        part = self._columns(twin, role, not names)
        kept = {*look.known(role).values(), *map(look.find, part.columns.values())}
        left_out = [look.heading(own) for own in look.numeric if own not in kept]
        rows = None
        if names and at is not None:
            text = look.text(at)
            rows = look.layout.rows[np.array([name_key(name) in names for name in text.labels])[text.codes]]
        return replace(part, leave_out=[*part.leave_out, *left_out], rows=rows)


def _share_pairs(one: Pricing, other: Pricing) -> bool:
    own, theirs = ([side.keys for side in pricing.sides] for pricing in (one, other))
    return any(own[0] & first and own[1] & second for first, second in (theirs, theirs[::-1]))


def _widest(pricings: Sequence[Pricing], role: str) -> Pricing:
    return max(pricings, key=lambda pricing: len(pricing.side_of(role).keys))


def check_columns(chosen: Mapping[str, str], parts: Sequence[Part]) -> None:
    """Every --column must name a standard column, and a heading that some table has."""
    names = sorted({*CLUES, *(column.name for table in (*ROLES, *PRICING) for column in COLUMNS[table])})
    looks = [look for part in parts if (look := look_at(part))] if chosen else []
    for name, heading in chosen.items():
        option = f"--column {name}={heading}"
        if find_column(name.rpartition(".")[2], names) != name.rpartition(".")[2]:
            hint = suggestion(name, names, f"They are: {', '.join(names)}.")
            raise InputError(f'{option}: no column is called "{name}". {hint}')
        if all(look.find(heading) is None for look in looks):
            headings = list(dict.fromkeys(own for look in looks for own in look.headings if own))
            hint = suggestion(heading, headings, f"The headings are: {listing(headings, 20)}.")
            raise InputError(f'{option}: no table has the heading "{heading}". {hint}')
