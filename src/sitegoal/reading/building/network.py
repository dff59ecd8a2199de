"""Tables to a network: its sites, sizes, customers and needs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Floats, positions, spans
from ...errors import Findings
from ...study.geometry import EARTH_RADIUS, straight_line
from ...study.ledger import watching
from ...study.names import NameIndex, fold, slug
from ...study.network import Lanes, Needs, Network, Places, SiteOptions, Sites
from ...study.study import Settings
from ...study.tables import GRID, Table
from ...words import count, figure, quoted
from .. import limits
from ..recognising.numbers import MISSING
from ..recognising.typed import report
from ..recognising.vocabulary import STATUSES
from .company import with_company, with_components
from .factors import site_scores
from .freight import modes_in, with_modes
from .references import check_unique, resolve
from .rivals import with_distances


def build_network(
    tables: Mapping[str, Table], settings: Settings, findings: Findings, every: Mapping[str, Table] | None = None
) -> Network | None:
    """None if there is an error; as many as can be found are in `findings`. For one period's tables, `every` has those
    of all the periods."""
    own, theirs = tables["sites"], tables["customers"]
    degrees = _uses_degrees(own, theirs, findings)
    places, customers = _places(own, "site", degrees, findings), _places(theirs, "customer", degrees, findings)
    if degrees:
        _check_swaps(places, customers, findings)
    options = _options(places, tables.get("sizes"), findings)
    if "max_crews" in own or "crew_cost" in own:
        options = _with_crews(options, own, "periods" in tables, findings)
    if "sizes" not in tables:
        _check_blank_costs(own, findings)
    status = np.array(_statuses(own, findings))
    scores = site_scores(places, options, tables["factors"], settings, findings) if "factors" in tables else None
    failed = np.array([bool(factors) for factors in scores.failed]) if scores else np.zeros(len(own), bool)
    must_open, must_close = status == "open", (status == "closed") | failed
    sites = Sites(places.names, places.position, own, must_open, must_close, scores)
    products, needs = _needs(customers, tables.get("demand"), findings)
    products = with_components(products, tables, findings)
    no_lanes = Lanes(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))
    by_product = _product_capacity(sites, products, tables.get("capacities"), findings)
    sphere = EARTH_RADIUS.get(settings.distance_unit, EARTH_RADIUS["km"]) if degrees else None
    network = Network(
        sites, options, customers, products, needs, no_lanes, np.zeros(len(own), bool), by_product, sphere
    )
    if "rivals" in tables:
        _uses_degrees(tables["rivals"], theirs, findings)
        rivals, tables = with_distances(
            _places(tables["rivals"], "rival", degrees, findings), network, tables, settings, findings
        )
        network = replace(network, rivals=rivals)
    network = replace(network, distance_unit=_unit(tables, settings, degrees, findings))
    freight = with_modes(network, tables, modes_in(every or tables), settings, findings)
    return freight and with_company(*freight, tables, every or tables, findings)


def _unit(tables: Mapping[str, Table], settings: Settings, degrees: bool, findings: Findings) -> str:
    """The default is only known to be right for distances that come from latitude and longitude."""
    from_table = any("distance" in tables.get(name, ()) for name in ("lanes", "distances"))
    if settings.distance_unit == "min" and not from_table:
        fix = "Give a table of travel times, or --roads FILE.osm.pbf."
        findings.error(str(tables["settings"].source), f"distance_unit is min, but coordinates give no minutes. {fix}")
    given = zip(*map(tables["settings"].words, ("setting", "value")), strict=True) if "settings" in tables else ()
    is_stated = any(slug(name) == "distanceunit" and value for name, value in given)
    return settings.distance_unit if is_stated or (degrees and not from_table) else ""


def _uses_degrees(sites: Table, customers: Table, findings: Findings) -> bool:
    for table in (sites, customers):
        for one, other in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
            if one in table and other not in table:
                findings.error(str(table.source), f'it has "{one}" but no "{other}". Add that column.')
    if "lat" in sites and "lat" in customers:
        return True
    if {"lat" in sites and "x" in customers, "x" in sites and "lat" in customers} == {True, False}:
        if not ("x" in sites and "x" in customers):
            fix = "Use one kind in both, or name the system of x and y, as in --set crs=EPSG:27700."
            findings.error(str(customers.source), f"one table has lat and lon, the other x and y. {fix}")
        return False
    return "lat" in sites or "lat" in customers


def _places(table: Table, noun: str, degrees: bool, findings: Findings) -> Places:
    names = table.words(noun)
    codes = table.text[noun].codes
    check_unique(table, np.where([bool(name) for name in names], codes, -1), [noun], findings)
    spelling: dict[str, str] = {}
    typed = () if table.source.format.startswith(GRID) else names
    if twins := [row for row, name in enumerate(typed) if spelling.setdefault(fold(name), name) != name]:
        name, more = names[twins[0]], f" The same goes for {count(len(twins) - 1, 'more pair')}." if twins[1:] else ""
        said = f'"{name}" and "{spelling[fold(name)]}" look alike, but are kept as two {noun}s.{more}'
        findings.warn(table.place(twins[0], noun), said)
    position = np.column_stack([table.number(axis) for axis in (("lon", "lat") if degrees else ("x", "y"))])
    if degrees:
        lon, lat = position.T

        def describe(row: int) -> tuple[str, str]:
            swapped = abs(lon[row]) <= 90 and abs(lat[row]) <= 180
            fix = (
                "Are latitude and longitude swapped?" if swapped else "For plane coordinates, name the columns x and y."
            )
            return table.place(
                row, "lat"
            ), f"latitude {figure(lat[row])}, longitude {figure(lon[row])} is not on the globe. {fix}"

        report(np.flatnonzero((np.abs(lat) > 90) | (np.abs(lon) > 360)).tolist(), describe, findings)
    position[~np.isfinite(position).all(axis=1)] = np.nan
    return Places(names, position, table)


def _check_swaps(sites: Places, customers: Places, findings: Findings) -> None:
    """A point far from the customers that would lie among them with its coordinates exchanged."""
    known = customers.position[~np.isnan(customers.position[:, 0])]
    if not len(known):
        return
    centre, earth = np.sort(known, axis=0)[len(known) // 2], EARTH_RADIUS["km"]
    spread = 2 * float(np.sort(straight_line(known, centre, earth))[len(known) // 2]) + 200
    for places in (sites, customers):
        away, exchanged = (
            straight_line(points, centre, earth) for points in (places.position, places.position[:, ::-1])
        )
        if len(rows := np.flatnonzero((away > 3 * spread) & (exchanged < 1.5 * spread))):
            names = quoted([places.names[row] for row in rows.tolist()], 4)
            message = f"latitude and longitude look swapped for {names}: {away[rows[0]]:,.0f} km from the customers."
            findings.warn(places.table.place(int(rows[0]), "lat"), f"{message} Exchange them if so.")


def _check_blank_costs(sites: Table, findings: Findings) -> None:
    """A remark below the table, or a cost that nobody knew, would otherwise be a site that opens for free."""
    blank = np.isnan(sites.number("fixed_cost"))
    if sites.parts:  # a list that has no such column at all, such as one of plants, means it
        blank &= np.array(["fixed_cost" in part for part in sites.parts[0]])[sites.parts[1]]
    if blank.any() and not blank.all() and not findings.errors:
        names = quoted([sites.text["site"][row] for row in np.flatnonzero(blank).tolist()], 3)
        said = f"no fixed_cost for {names}, taken as 0. Write 0 if that is meant, or delete a row that is no site."
        findings.warn(sites.place(int(blank.argmax()), "fixed_cost"), said)


def _statuses(table: Table, findings: Findings) -> list[str]:
    meaning = {word: status for status, words in STATUSES.items() for word in words.split()}
    cells = table.words("status")
    statuses = ["candidate" if cell.lower() in MISSING else meaning.get(slug(cell), "") for cell in cells]
    report(
        [row for row, status in enumerate(statuses) if not status],
        lambda row: (table.place(row, "status"), f'the status is "{cells[row]}". Write candidate, open or closed.'),
        findings,
    )
    if noes := [row for row, cell in enumerate(cells) if slug(cell) in ("no", "n", "false", "0")]:
        said = f'"{cells[noes[0]]}" was read as candidate: the site may open. Write "closed" to rule it out.'
        findings.note(table.place(noes[0], "status"), said)
    return statuses


def _options(sites: Places, sizes: Table | None, findings: Findings) -> SiteOptions:
    """A blank in a size takes its site's value."""
    defaults = {"capacity": np.inf, "fixed_cost": 0.0, "unit_cost": 0.0, "cost_to_open": 0.0, "min_load": 0.0}
    own = {column: sites.table.number(column, default) for column, default in defaults.items()}
    if sizes is None:
        return SiteOptions(np.arange(len(sites)), [""] * len(sites), **own, table=None, crews=None, columns={})
    owner = resolve(sizes, "site", [sites.index], "site", findings).astype(np.int64)
    check_unique(
        sizes, np.where(owner < 0, -1, owner * len(sizes) + sizes.text["size"].codes), ["site", "size"], findings
    )
    offered = np.flatnonzero((owner >= 0) & ~np.all([np.isnan(sizes.number(column)) for column in own], axis=0))
    sizes, owner = sizes.take(offered), owner[offered]
    plain = np.flatnonzero(~np.isin(np.arange(len(sites)), owner))
    site, names = np.r_[owner, plain], sizes.words("size") + [""] * len(plain)
    order = np.argsort(site, kind="stable")
    columns = {
        column: np.r_[sizes.number(column, values[owner]), values[plain]][order] for column, values in own.items()
    }
    rows = sizes.take(np.minimum(order, len(sizes) - 1)) if len(sizes) else None
    return SiteOptions(site[order], [names[at] for at in order], **columns, table=rows, crews=None)


def _with_crews(options: SiteOptions, sites: Table, has_periods: bool, findings: Findings) -> SiteOptions:
    most, cost = sites.number("max_crews", 1.0), sites.number("crew_cost", 0.0)
    is_bad = (most < 1) | (most > limits.CREWS) | (most != most.round())
    fix = f"Write a whole number from 1 to {limits.CREWS}; for none, set the site's status to closed."
    report(
        positions(is_bad),
        lambda row: (sites.place(row, "max_crews"), f"max_crews is {figure(most[row])}. {fix}"),
        findings,
    )
    if has_periods and len(both := np.flatnonzero((most[options.site] > 1) & (options.cost_to_open > 0))):
        said = "over periods, a site cannot have both a cost_to_open and a choice of crews: each new crew would pay it."
        findings.error(sites.place(int(options.site[both[0]]), "max_crews"), f"{said} Clear one of the two.")
    counts = np.where(is_bad, 1, most).astype(np.int64)[options.site]
    copies, crews = np.repeat(np.arange(len(options)), counts), spans(np.ones(len(options), np.int64), counts)
    columns = {
        name: getattr(options, name)[copies] for name in ("site", "capacity", "unit_cost", "cost_to_open", "min_load")
    }
    return SiteOptions(
        **columns,
        size=[options.size[at] for at in copies.tolist()],
        fixed_cost=options.fixed_cost[copies] + crews * cost[columns["site"]],
        table=options.table and options.table.take(copies),
        crews=crews,
    )


def _needs(customers: Places, table: Table | None, findings: Findings) -> tuple[list[str], Needs]:
    source = table or customers.table
    if "demand" in source and len(blank := np.flatnonzero(np.isnan(source.number("demand")))) and not findings.errors:
        counts = "0" if table else "1. Write 0 for a customer who needs nothing"
        findings.warn(source.place(int(blank[0]), "demand"), f"{count(len(blank), 'blank demand')}, taken as {counts}.")
    demand = source.number("demand", 0.0 if table else 1.0)
    customer, product, products = np.arange(len(source)), np.zeros(len(source), np.int64), [""]
    if table:
        customer = resolve(table, "customer", [customers.index], "customer", findings).astype(np.int64)
        names = table.words("product")
        if any(names):
            spelling: dict[str, str] = {}
            names = [spelling.setdefault(fold(name), name) for name in names]
            products = list(spelling.values())
            product = np.array([products.index(name) for name in names])
            missing = [row for row, name in enumerate(names) if not name]
            report(missing, lambda row: (table.place(row, "product"), "this row has no product. Fill it in."), findings)
        keys = np.where(customer < 0, -1, customer * len(products) + product)
        check_unique(table, keys, ["customer", "product"], findings)
    kept = np.flatnonzero((demand > 0) & (customer >= 0))
    kept = kept[np.lexsort((product[kept], customer[kept]))]
    if not len(kept) and not findings.errors:
        findings.error(str(source.source), "no customer has any demand. Give at least one a demand above zero.")
    price = None
    if (own := customers.table.find("price")) or (table and table.find("price")):
        with watching():  # only a goal on profit uses them
            price = customers.table.number(own or "price")[customer]
            price = (table.number(table.find("price") or "price", price) if table else price)[kept]
    return products, Needs(customer[kept], product[kept], demand[kept], price)


def _product_capacity(sites: Sites, products: list[str], table: Table | None, findings: Findings) -> Floats:
    most = np.full((len(sites), len(products)), np.inf)
    if table is None:
        return most
    if products == [""]:
        hint = "Add a demand table with products, or put the capacities in the sites table."
        findings.error(str(table.source), f"it limits products, but the study has none. {hint}")
        return most
    site = resolve(table, "site", [sites.index], "site", findings)
    product = resolve(table, "product", [NameIndex(products)], "product", findings)
    check_unique(
        table, np.where((site < 0) | (product < 0), -1, site * len(products) + product), ["site", "product"], findings
    )
    most[site, product] = table.number("capacity", np.inf)
    return most
