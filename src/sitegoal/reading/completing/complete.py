"""The steps from tables as they came to whole ones, in their order."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...engines.progress import Progress
from ...errors import Findings, refusal
from ...study.geometry import EARTH_RADIUS
from ...study.ledger import Item, note_use
from ...study.names import slug
from ...study.tables import Table, Text
from ...words import percent
from ..recognising.part import Part
from ..recognising.vocabulary import ADDRESS, PRICING, ROW_NUMBER, SPELLINGS, clue
from ..request import Request
from .adding import all_new, with_existing_kept
from .candidates import candidates
from .naming import PLACE, short_names, told_apart, with_shown_names, without_clues
from .order_lines import OrderLines
from .settings import ReadingSettings

_MOST_DISTORTION = 0.02
"""A national grid stays within this, and a map of the world does not."""


class Completion:
    """The libraries for towns, GIS and roads are imported only by the steps that need them."""

    def __init__(
        self, tables: Mapping[str, Table], parts: Sequence[Part], request: Request, findings: Findings
    ) -> None:
        self.tables, self.parts, self.request, self.findings = dict(tables), parts, request, findings
        self.settings = ReadingSettings(self.tables.pop("settings", None), request)
        self.is_priced = bool(PRICING & {*tables, *(part.table for part in parts)})
        self.started = time.monotonic()

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that were read besides the tables'."""
        return (*self.settings.files, *([self.request.places.resolve()] if self.request.places else ()))

    def run(self) -> dict[str, Table]:
        tables = self.tables
        self.findings.raise_errors(tables)
        self._read_grid()
        self._locate()
        if "sites" not in tables and "customers" in tables:
            self._add_candidates()
        elif "customers" in tables and self.request.add is not None:
            self._join_systems()
            more = partial(self._places, "every listed site exists, so")
            tables["sites"] = with_existing_kept(tables["sites"], self.request.add, more, self.findings)
        self._add_areas()
        if "sites" in tables and "customers" in tables:
            self._join_systems()
            self._fill_sites()
            self._route()
            tables = self._over_links()
        for noun in ("customer", "site"):
            tables = with_shown_names(tables, noun)
        settings = {"settings": self.settings.table} if self.settings.table else {}
        return {name: without_clues(table) for name, table in tables.items()} | settings

    def _tell(self, step: str, done: float | None = None, message: str = "") -> None:
        if self.request.progress:
            self.request.progress(Progress(step, time.monotonic() - self.started, message=message, done=done))

    def _read_grid(self) -> None:
        if not (grids := [part for part in self.parts if part.sheet.raster]):
            return
        from ..formats.raster import cells_of

        sample, source = self.tables.get("customers"), grids[0].sheet.source
        if sample is None or sample.parts or grids[1:] or grids[0].table != "customers":
            raise refusal(str(source), "a grid must be the study's only list of customers. Leave the others out.")
        self.settings.use("cell_size")
        unit = SPELLINGS.get(given := slug(self.settings.of_study("distance_unit")), given)
        radius = EARTH_RADIUS.get(unit, EARTH_RADIUS["km"])
        cells = cells_of(grids[0].sheet.raster, source.file, self.settings.amount("cell_size"), radius)
        axes = dict(zip(("lon", "lat") if cells.on_globe else "xy", cells.position.T, strict=True))
        rows = np.arange(len(cells.names), dtype=np.int32)
        text, numbers = {"customer": Text(cells.names, rows)}, {"demand": cells.people, **axes}
        self.tables["customers"] = replace(sample, rows=rows + 1, text=text, numbers=numbers)

    def _add_areas(self) -> None:
        located = [
            name
            for name in ("customers", "sites")
            if {"lat", "x"} & set(self.tables[name].columns if name in self.tables else ())
        ]
        if located and (path := self.settings.path("area")):
            from .areas import Areas

            areas = Areas(path)
            for name in located:
                self.tables[name] = areas.applied_to(self.tables[name], name[:-1], self.findings)

    def _locate(self) -> None:
        tables, crs = self.tables, self.settings.own.get("crs", "")
        names = [name for name in ("customers", "sites", "rivals") if tables.get(name)]
        for name in (name for name in names if clue("position") in tables[name] or crs):
            from ..locating.positions import with_position

            before, tables[name] = tables[name], with_position(tables[name], crs, self.findings)
            if tables[name] is not before:
                self.settings.use("crs")
        lines = None
        if "customers" in names and self._has_lines():
            lines = OrderLines(tables["customers"], self.is_priced, self.findings)
            tables["customers"] = lines.by_address
        if lacking := [name for name in names if self._lacks_positions(tables[name])]:
            self._geocode(lacking, lines)
        if lines:
            tables["customers"] = lines.by_place(tables["customers"])
            tables |= {"history": lines.history} if lines.history and "history" not in tables else {}
        for name in {part.table for part in self.parts if ROW_NUMBER in part.columns.values()} & set(lacking):
            tables[name] = tables[name].with_words(
                name[:-1],
                Text.of(
                    told_apart(
                        short_names(tables[name].words(PLACE)), [f"row {row}" for row in tables[name].rows.tolist()]
                    )
                ),
            )

    def _has_lines(self) -> bool:
        """Lines beside a list of their customers have been added up into it. Any others stand alone, or stacked."""
        parts = [part for part in self.parts if part.table == "customers"]
        return any(part.lines for part in parts) and (len(parts) == 1 or self.tables["customers"].parts is not None)

    def _lacks_positions(self, table: Table) -> bool:
        is_needed = "roads" in self.settings.own or not self.is_priced
        has_address = any(clue(name) in table for name in ADDRESS) and "x" not in table
        return is_needed and has_address and bool(np.isnan(table.number("lat") + table.number("lon")).any())

    def _geocode(self, names: Sequence[str], lines: OrderLines | None) -> None:
        from .addresses import Addresses

        tables, files = self.tables, (self.settings.path("postcodes"), self.request.places)
        self.settings.use("country")
        self.settings.use("doubtful_places")
        note_use(Item("option", "", "--places"))
        addresses = Addresses(self.settings.own, *files, self.findings, lambda text: self._tell("", message=text))
        addresses.corrections |= self.request.corrections
        for name in names:
            rows_behind = lines.rows_behind if lines and name == "customers" else tables[name].rows.__getitem__
            context = tables["customers"] if name != "customers" and "customers" in names else None
            located, has_place = addresses.located(tables[name], name, rows_behind, context)
            tables[name] = located.take(np.flatnonzero(has_place))
        addresses.write()
        self.request.doubts.extend(addresses.doubts)
        self.findings.raise_errors(tables)

    def _places(self, said: str) -> Table | None:
        """The customers' places as sites, unless nothing gives lanes from them."""
        customers, wanted = self.tables["customers"], self.settings.amount("candidates")
        if self.is_priced or ("lat" not in customers and "x" not in customers):
            return None
        self.settings.use("candidates")
        is_listed = "roads" in self.settings.own or bool({"periods", "scenarios", "rivals"} & set(self.tables))
        return candidates(customers, max(1, round(wanted)) if wanted else None, is_listed, said, self.findings)

    def _add_candidates(self) -> None:
        if (sites := self._places("no table lists the sites, so")) is None:
            return
        self.tables["sites"] = sites if self.request.add is None else all_new(sites)
        if not (self.request.goals or "goals" in self.tables or "fixed_cost" in {*sites.columns, *self.settings.own}):
            said = "sites are free and no goal limits them, so every place gets one. Add --open N or --set fixed_cost=…"
            self.findings.warn(str(sites.source), said)

    def _join_systems(self) -> None:
        tables = self.tables
        if not (tables["sites"].source.crs or tables["customers"].source.crs):
            return
        from ..locating.positions import in_one_system, moved_to

        tables["sites"], tables["customers"] = in_one_system(tables["sites"], tables["customers"], self.findings)
        if "rivals" in tables and (tables["rivals"].source.crs or "lat" in tables["rivals"]):
            tables["rivals"] = moved_to(
                tables["rivals"], tables["customers"].source.crs if "x" in tables["customers"] else ""
            )
        if not (self.is_priced or "roads" in self.settings.own):
            self._settle_plane([name for name in ("customers", "sites", "rivals") if "x" in tables.get(name, ())])

    def _settle_plane(self, names: Sequence[str]) -> None:
        """Distances are in the plane's unit, unless the study names another. A plane that distorts them is left."""
        from ..locating.positions import distortion_of, moved_to

        tables, source = self.tables, self.tables["customers"].source
        stated = SPELLINGS.get(given := slug(self.settings.of_study("distance_unit")), given)
        if not (source.crs and names):
            return
        if (distortion := distortion_of([tables[name] for name in names])) > _MOST_DISTORTION:
            said = f"its projection distorts distances here by up to {percent(distortion, 2)}"
            self.findings.note(str(source), f"{said}, so they are measured on the globe instead.")
            tables |= {
                name: moved_to(replace(tables[name], source=replace(tables[name].source, crs=source.crs)), "")
                for name in names
            }
        elif stated in EARTH_RADIUS and source.unit and stated != source.unit:
            self.findings.note(str(source), f"its plane is in {source.unit}, and was scaled to {stated}.")
            factor = EARTH_RADIUS[stated] / EARTH_RADIUS[source.unit]
            for name in names:
                tables[name] = tables[name].with_numbers(**{axis: tables[name].number(axis) * factor for axis in "xy"})
        if source.unit and not stated:
            self.settings.set("distance_unit", source.unit)

    def _fill_sites(self) -> None:
        for column in ("capacity", "fixed_cost"):
            if (amount := self.settings.amount(column)) is not None:
                sites = self.tables["sites"]
                if np.isnan(sites.number(column)).any():
                    self.settings.use(column)
                self.tables["sites"] = sites.with_numbers(**{column: sites.number(column, amount)})

    def _over_links(self) -> dict[str, Table]:
        kind = self.settings.use("paths")
        if slug(kind) not in ("", "direct", "shortest"):
            raise refusal("paths", f'it is "{kind}". Write shortest, or direct.')
        if slug(kind) != "shortest":
            return self.tables
        from .paths import over_links

        return over_links(self.tables, self.findings)

    def _route(self) -> None:
        if (path := self.settings.path("roads")) is None:
            return
        from .by_road import road_tables

        given = slug(self.settings.of_study("distance_unit")) or "km"
        self.settings.set("distance_unit", unit := SPELLINGS.get(given, given))
        self.tables |= road_tables(self.tables, path, unit, self._tell, self.findings)
