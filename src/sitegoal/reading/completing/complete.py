"""The steps from tables as they came to whole ones, in their order."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...arrays import Ints
from ...engines.progress import Progress
from ...errors import Findings, refusal
from ...study.geometry import EARTH_RADIUS, straight_line
from ...study.names import find_column, slug
from ...study.tables import Source, Table, Text
from ...words import count
from ..recognising.numbers import read_numbers
from ..recognising.parts import Part, stacked
from ..recognising.vocabulary import ADDRESS, READING_SETTINGS, ROW_NUMBER, SPELLINGS, clue
from ..request import Request
from .adding_up import added_up, first_rows, groups_of, with_quantities, without_net_returns
from .candidates import candidates
from .naming import short_names, told_apart, with_shown_names, without_clues

_ADDRESS, _AXES, _PLACE = tuple(map(clue, ADDRESS)), ("lon", "lat", "x", "y"), clue("place")
_ONE_PLACE = 50
"""Kilometres within which the addresses of one ship-to name are one place."""


class Completion:
    """`settings` are the reading's own, which are taken out of the study's. `files` are those that they name."""

    def __init__(
        self, tables: Mapping[str, Table], parts: Sequence[Part], request: Request, findings: Findings
    ) -> None:
        self.tables, self.parts, self.request, self.findings = dict(tables), parts, request, findings
        self.settings: dict[str, str] = {}
        self.files: list[Path] = []
        self.numbers: dict[str | None, float] = {}
        self.by_name = self.has_more_names = False
        self.started = time.monotonic()
        self.is_priced = bool({"lanes", "costs", "distances"} & {part.table for part in parts} or "costs" in tables)

    def run(self) -> dict[str, Table]:
        tables, findings = self.tables, self.findings
        self._take_settings()
        findings.raise_errors(tables)
        self._locate()
        if (
            "sites" not in tables
            and "customers" in tables
            and not self.is_priced
            and {"lat", "x"} & set(tables["customers"].columns)
        ):
            tables["sites"] = candidates(tables["customers"], self._count("candidates"), findings)
            self._warn_if_free()
        if "sites" in tables and "customers" in tables:
            self._join_systems()
            self._fill_sites()
            if "roads" in self.settings:
                self._route()
        for noun in ("customer", "site"):
            tables = with_shown_names(tables, noun)
        return {name: without_clues(table) for name, table in tables.items()}

    def _tell(self, step: str, done: float | None = None, message: str = "") -> None:
        if self.request.progress:
            self.request.progress(Progress(step, time.monotonic() - self.started, message=message, done=done))

    def _take_settings(self) -> None:
        table = self.tables.pop("settings", None)
        if table:
            own = [find_column(name, READING_SETTINGS) for name in table.words("setting")]
            self.settings = {
                name: value for name, value in zip(own, table.words("value"), strict=True) if name and value
            }
            self.numbers = dict(zip(own, table.numbers["value"].tolist(), strict=True))
            self.tables["settings"] = table.take(np.flatnonzero([name is None for name in own]))
        for name, value in self.request.settings.items():
            if (known := find_column(name, READING_SETTINGS)) is None:
                self._set(name, value)
            else:
                self.settings[known] = value

    def _set(self, name: str, value: str) -> None:
        """In the place of the study's own row for that setting."""
        table, source = self.tables.get("settings"), Source(f"--set {name}={value}", format="option")
        text = {"setting": Text.of([name]), "value": Text.of([value])}
        own = Table(
            source, np.zeros(1, np.int64), text, {"value": np.array([_number(name, value, self.request.decimal)])}
        )
        if table:
            own = stacked(
                table.take(np.flatnonzero([slug(other) != slug(name) for other in table.words("setting")])),
                own,
                table.source,
            )
        self.tables["settings"] = own

    def _setting(self, name: str) -> str:
        table = self.tables.get("settings")
        rows = zip(table.words("setting"), table.words("value"), strict=True) if table else ()
        return next((value for setting, value in rows if slug(setting) == slug(name)), "")

    def _amount(self, name: str) -> float:
        is_option = any(slug(given) == slug(name) for given in self.request.settings)
        number = _number(name, self.settings[name], self.request.decimal) if is_option else self.numbers[name]
        if not 0 <= number < 1e30:
            raise refusal(name, f'it is "{self.settings[name]}". Write a number of zero or more.')
        return number

    def _count(self, name: str) -> int | None:
        return max(1, round(self._amount(name))) if name in self.settings else None

    def _path(self, name: str) -> Path | None:
        """An option's path starts from the present folder, and a study's own from the study."""
        if name not in self.settings:
            return None
        if self.request.folder is None:
            raise refusal(name, "this setting names a file, which an upload cannot open. Run sitegoal serve STUDY.")
        is_option = any(slug(given) == slug(name) for given in self.request.settings)
        path = Path(self.settings[name]) if is_option else self.request.folder / self.settings[name]
        self.files.append(path.resolve())
        return path

    def _locate(self) -> None:
        tables, findings = self.tables, self.findings
        names = [name for name in ("customers", "sites") if name in tables and len(tables[name])]
        for name in (name for name in names if clue("position") in tables[name] or "crs" in self.settings):
            from ..locating.positions import with_position

            tables[name] = with_position(tables[name], self.settings.get("crs", ""), findings)
        lines = tables["customers"] if any(part.lines for part in self.parts) and "customers" in names else None
        if lines:
            group = self._by_address(lines := with_quantities(lines, findings))
            tables["customers"] = added_up(lines, group)
        lacking = [name for name in names if self._lacks_positions(tables[name])]
        if lacking:
            self._geocode(lacking, lines, group if lines else None)
        if lines:
            self._by_place(len(lines))
        for name in names:
            is_counted = any(part.table == name and part.columns.get(name[:-1]) == ROW_NUMBER for part in self.parts)
            if is_counted and _PLACE in tables[name]:
                tables[name] = tables[name].with_words(name[:-1], Text.of(short_names(tables[name].words(_PLACE))))

    def _lacks_positions(self, table: Table) -> bool:
        is_needed = "roads" in self.settings or not self.is_priced
        return (
            is_needed
            and any(own in table for own in _ADDRESS)
            and "x" not in table
            and bool(np.isnan(table.number("lat") + table.number("lon")).any())
        )

    def _by_address(self, lines: Table) -> Ints:
        """By name alone where another table names the customers, or nothing says where they are."""
        where = [column for column in (*_ADDRESS, *_AXES) if column in lines]
        self.by_name = self.is_priced or not where
        if self.by_name and "customer" not in lines:
            raise refusal(
                str(lines.source), "no column says whom its lines go to. Say which, as in --column customer=HEADING."
            )
        if self.by_name:
            return groups_of(lines, ["customer"])
        group = groups_of(lines, where)
        if "customer" in lines and len(lines.text["customer"].labels) <= group.max() + 1:
            return groups_of(lines, [*where, "customer"])
        self.has_more_names = True
        return group

    def _geocode(self, names: Sequence[str], lines: Table | None, group: Ints | None) -> None:
        from .addresses import Addresses

        tables = self.tables
        addresses = Addresses(
            self.settings,
            self._path("postcodes"),
            self.request.places,
            self.findings,
            lambda text: self._tell("", message=text),
        )
        self.files += [self.request.places.resolve()] if self.request.places else []
        for name in names:
            table = tables[name]

            def rows_of(rows: Ints, table: Table = table, is_added: bool = name == "customers") -> Ints:
                return (
                    lines.rows[np.isin(group, rows)] if lines and group is not None and is_added else table.rows[rows]
                )

            context = tables["customers"] if name == "sites" and "customers" in names else None
            located, has_place = addresses.located(table, name, rows_of, context)
            tables[name] = located.take(np.flatnonzero(has_place))
        addresses.write()
        self.findings.raise_errors(tables)

    def _by_place(self, lines: int) -> None:
        """Addresses in one town are one place, or else those with the same coordinates."""
        table = self.tables["customers"]
        if not self.by_name:
            by_town = _PLACE in table and "lat" not in table.headings
            group = groups_of(table, [_PLACE] if by_town else _AXES)
            by_name = self._names_are_places(table, group)
            table = added_up(table, groups_of(table, ["customer"]) if by_name else group)
            if not by_name:
                names = short_names(
                    table.words(_PLACE if _PLACE in table else clue("town") if clue("town") in table else "customer")
                )
                table = table.with_words(
                    "customer", Text.of(told_apart(names, [f"row {row}" for row in table.rows.tolist()]))
                )
        self.tables["customers"] = without_net_returns(table, self.findings)
        self.findings.note(str(table.source), f"{count(lines, 'line')} added up to {count(len(table), 'place')}.")

    def _names_are_places(self, table: Table, places: Ints) -> bool:
        """Whether the ship-to names say the same as the addresses, as a chain's name would not."""
        if "customer" not in table or self.has_more_names or "" in table.text["customer"].labels or not len(table):
            return False
        names, is_degrees = groups_of(table, ["customer"]), "lat" in table
        points = np.column_stack([table.number(axis) for axis in (_AXES[:2] if is_degrees else _AXES[2:])])
        apart = straight_line(points, points[first_rows(names)][names], EARTH_RADIUS["km"] if is_degrees else None)
        return bool(0.9 * places.max() <= names.max() <= places.max() and apart.max() <= _ONE_PLACE * is_degrees)

    def _warn_if_free(self) -> None:
        has_goals = self.request.goals or "goals" in self.tables
        if not (has_goals or "fixed_cost" in self.tables["sites"] or "fixed_cost" in self.settings):
            said = "sites are free and no goal limits them, so every place gets one. Add --open N or --set fixed_cost=…"
            self.findings.warn(str(self.tables["sites"].source), said)

    def _join_systems(self) -> None:
        tables = self.tables
        if not (tables["sites"].source.crs or tables["customers"].source.crs):
            return
        from ..locating.positions import in_one_system

        tables["sites"], tables["customers"] = in_one_system(tables["sites"], tables["customers"], self.findings)
        source, stated = tables["customers"].source, self._setting("distance_unit")
        if source.unit and not (self.is_priced or "roads" in self.settings):
            if stated and stated != source.unit:
                self.findings.warn(
                    str(source), f"its plane is in {source.unit}, so distances are too, and not in {stated}."
                )
            self._set("distance_unit", source.unit)

    def _fill_sites(self) -> None:
        for column in (column for column in ("capacity", "fixed_cost") if column in self.settings):
            sites = self.tables["sites"]
            self.tables["sites"] = sites.with_numbers(**{column: sites.number(column, self._amount(column))})

    def _route(self) -> None:
        from .by_road import road_tables

        given, path = slug(self._setting("distance_unit")) or "km", self._path("roads")
        assert path is not None
        if self._setting("detour") not in ("", "1", "1.0"):
            self.findings.note(path.name, "the setting detour has no effect on distances by road.")
        self._set("distance_unit", unit := SPELLINGS.get(given, given))
        self.tables |= road_tables(self.tables, path, unit, self._tell, self.findings)


def _number(name: str, text: str, decimal: str) -> float:
    """NaN for a word. On a command line a point is a decimal point, but `1,200` could be either."""
    readings = read_numbers([text])
    if readings.doubt is not None and "," in text and not decimal:
        raise refusal(f"--set {name}={text}", "the number is ambiguous. Write it without a comma.")
    return float(readings.values.get(decimal or ".", next(iter(readings.values.values())))[0])
