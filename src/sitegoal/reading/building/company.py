"""The tables and columns of a company's network: named cost lines, production, components, stock and sourcing."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from ...arrays import Bools, Floats, Ints, positions
from ...errors import Findings
from ...measures.listing import listed
from ...study.company import Company, CostLine
from ...study.ledger import Watched, watching
from ...study.names import NameIndex, fold, slug
from ...study.network import Network
from ...study.tables import Table
from ...words import figure
from ..recognising.typed import report
from .freight import modes_in, routes_of
from .rates import ROUTE_TERMS, line_named
from .references import check_unique, resolve

_PLAIN_COSTS = ("fixed", "transport", "handling", "change", "production", "holding", "inventory", "cost", "customer")
_SITE_RULES, _CUSTOMER_RULES = ("storage", "inventory_factor", "max_sources"), ("max_share", "max_sources")
_WITH_LINES = ("sites", "sizes", "lanes", "rates", "production")


def with_components(products: list[str], tables: Mapping[str, Table], findings: Findings) -> list[str]:
    """The products that are in demand, and then those that only go into others."""
    if (table := tables.get("components")) is None:
        return products
    if products == [""]:
        findings.error(
            str(table.source), "it lists components, but the study has no products. Add a demand table with some."
        )
        return products
    known = {fold(name): name for name in (*table.words("component"), *products) if name}
    return [*products, *(name for name in known.values() if name not in products)]


def with_company(
    network: Network, mode: Ints, tables: Mapping[str, Table], every: Mapping[str, Table], findings: Findings
) -> Network | None:
    """`every` has the rows of all the periods, so that each period is the same kind of network."""
    names, has_rules = _line_names(every, findings), _has_rules(every)
    if not (names or has_rules):
        return network
    weight, volume = _sizes(network, tables.get("products"), findings)
    has_rules = has_rules and (_has_rules(every, beside_sizes=True) or bool(((weight != 1) | (volume != 1)).any()))
    if not (names or has_rules):
        return None if findings.errors else network
    network = listed(network, "a company's network")
    mode = mode if len(mode) else np.zeros(len(network.lanes), np.int32)
    stock = _stocks(network, tables.get("production"), findings)
    if findings.errors:
        return None
    lines = {name: _line(network, name, tables, stock, weight) for name in names}
    charges = [line.route for line in lines.values() if line.route is not None]
    routes, lane_route = routes_of(network, mode, charges)
    lines = {
        name: replace(own, route=None if own.route is None else own.route[routes.lane]) for name, own in lines.items()
    }
    network = _with_costs(network, lines, weight)
    if not has_rules:
        return None if findings.errors else network
    production, sites, customers = tables.get("production"), network.sites.table, network.customers.table
    can_make = (
        np.repeat(~network.receives, len(weight))
        if "production" not in every
        else np.isin(np.arange(len(network.sites) * len(weight)), stock)
    )
    making_cost, making_capacity = np.zeros(len(can_make)), np.full(len(can_make), np.inf)
    if production:
        making_cost[stock], making_capacity[stock] = (
            production.number("unit_cost", 0.0),
            production.number("capacity", np.inf),
        )
    with watching() if "periods" not in every else nullcontext():  # in one period, nothing is stored
        storage, holding_cost = sites.number("storage", 0.0), sites.number("holding_cost", 0.0)
    company = Company(
        weight=weight,
        volume=volume,
        components=_components(network, tables.get("components"), findings),
        modes=modes_in(every),
        lists_production="production" in every,
        can_make=can_make,
        making_cost=making_cost + sum(line.making for line in lines.values() if line.making is not None),
        making_capacity=making_capacity,
        storage=storage * ("periods" in every),
        holding_cost=holding_cost,
        inventory_factor=sites.number("inventory_factor", 0.0),
        inventory_exponent=_share(sites, "inventory_exponent", 0.5, findings),
        site_sources=_count(sites, findings),
        customer_sources=_count(customers, findings),
        max_share=_share(customers, "max_share", 1.0, findings),
        lane_mode=mode,
        lane_route=lane_route,
        routes=routes,
    )
    _check_makers(every, findings)
    return None if findings.errors else replace(network, company=company)


def _has_rules(tables: Mapping[str, Table], beside_sizes: bool = False) -> bool:
    def filled(name: str, columns: tuple[str, ...]) -> bool:
        table = tables.get(name)
        given = [own for own in table.numbers if (line_named(own) or (own,))[0] in columns] if table else []
        with watching():
            return any(
                np.nan_to_num(tables[name].numbers[own]).any()
                or (own.startswith("max") and (tables[name].numbers[own] == 0).any())
                for own in given
            )

    of_sites = _SITE_RULES if "periods" in tables else _SITE_RULES[1:]
    return (
        bool({"production", "components", *["products"] * (not beside_sizes)} & set(tables))
        or len(modes_in(tables)) > 1
        or filled("sites", of_sites)
        or filled("customers", _CUSTOMER_RULES)
        or any(filled(name, ROUTE_TERMS) for name in ("lanes", "rates"))
    )


def _named_columns(table: Table | None) -> Iterator[tuple[str, str, str]]:
    """Each with its plain column and its line's name."""
    for column in table.columns if table else ():
        if found := line_named(column):
            yield column, *found


def _line_names(tables: Mapping[str, Table], findings: Findings) -> list[str]:
    names: dict[str, str] = {}
    for kind, table in ((kind, tables[kind]) for kind in _WITH_LINES if kind in tables):
        for column, plain, name in _named_columns(table):
            if plain not in {"production": ("unit_cost",), "rates": (plain,)}.get(kind, ("unit_cost", "fixed_cost")):
                continue
            names.setdefault(slug(name), name)
            if column in table.not_numbers:
                findings.problems.append(table.not_numbers[column])
            elif slug(name) in _PLAIN_COSTS:
                findings.error(str(table.source), f'"{name}" is the name of a plain cost. Give "{column}" another.')
            else:
                said = f"the {column} is negative. Write zero or more."
                report(positions(table.number(column) < 0), lambda row: (table.place(row, column), said), findings)  # noqa: B023
    return list(names.values())


def _line(network: Network, name: str, tables: Mapping[str, Table], stock: Ints, weight: Floats) -> CostLine:
    def cells(columns: Mapping[str, Floats], plain: str) -> Floats | None:
        own = (
            column
            for column in columns
            if (found := line_named(column)) and (found[0], slug(found[1])) == (plain, slug(name))
        )
        return next((columns[column] for column in own), None)

    def by_option(plain: str) -> Floats | None:
        """A size's own cell stands before its site's."""
        options, of_site = network.options, cells(network.sites.table.numbers, plain)
        of_size = cells(options.table.numbers, plain) if options.table else None
        if of_site is None and of_size is None:
            return None
        values = np.zeros(len(options)) if of_site is None else np.nan_to_num(of_site)[options.site]
        is_own = False if of_size is None else ~np.isnan(of_size) & np.array(list(map(bool, options.size)))
        return np.where(is_own, 0.0 if of_size is None else of_size, values)

    lane, route = (cells(network.lanes.columns, plain) for plain in ("unit_cost", "fixed_cost"))
    made = cells(tables["production"].numbers, "unit_cost") if "production" in tables else None
    return CostLine(
        lane=None if lane is None else np.nan_to_num(lane) * weight[network.head_product[network.lanes.head]],
        route=None if route is None else np.nan_to_num(route),
        fixed=by_option("fixed_cost"),
        handling=by_option("unit_cost"),
        making=None
        if made is None
        else np.bincount(stock, np.nan_to_num(made), network.product_capacity.size).astype(np.float64),
    )


def _with_costs(network: Network, lines: Mapping[str, CostLine], weight: Floats) -> Network:
    """The plain costs include the named lines. A lane's cost and its own columns are from here on per unit."""

    def total(part: str) -> Floats | int:
        return sum(own for line in lines.values() if (own := getattr(line, part)) is not None)

    lanes, options, per_unit = network.lanes, network.options, weight[network.head_product[network.lanes.head]]
    with watching():
        columns = {
            name: cells * (1.0 if name.partition(":")[0] in ROUTE_TERMS else per_unit)
            for name, cells in lanes.columns.items()
        }
    origins = lanes.columns.origins if isinstance(lanes.columns, Watched) else {}
    return replace(
        network,
        lanes=replace(lanes, unit_cost=lanes.unit_cost * per_unit + total("lane"), columns=Watched(columns, origins)),
        options=replace(
            options, fixed_cost=options.fixed_cost + total("fixed"), unit_cost=options.unit_cost + total("handling")
        ),
        cost_lines=lines,
    )


def _product_of(network: Network, table: Table, column: str, findings: Findings) -> Ints:
    if not network.has_products and not any(table.words(column)):
        return np.zeros(len(table), np.int64)
    if column not in table:
        findings.error(str(table.source), f'the study has products, so it needs a column "{column}".')
        return np.full(len(table), -1)
    blank = [row for row, name in enumerate(table.words(column)) if not name]
    report(blank, lambda row: (table.place(row, column), f"this row has no {column}. Fill it in."), findings)
    return resolve(table, column, [NameIndex(network.products)], "product", findings).astype(np.int64)


def _sizes(network: Network, table: Table | None, findings: Findings) -> tuple[Floats, Floats]:
    """Each product's weight and volume. A catalogue may list products that the study does not have."""
    sizes = np.ones((2, len(network.products)))
    if table is not None:
        index = NameIndex(network.products)
        product = np.array([index.find(name) for name in table.words("product")])
        check_unique(table, product, ["product"], findings)
        if len(others := np.flatnonzero(product < 0)):
            said = (
                f'"{table.words("product")[others[0]]}" is neither in demand nor a component, so its row was not used.'
            )
            findings.warn(table.place(int(others[0]), "product"), said)
        for own, column in zip(sizes, ("weight", "volume"), strict=True):
            values, said = table.number(column, 1.0), f"the {column} is 0. Write more than 0, however little."
            report(positions((values == 0) & (product >= 0)), lambda row: (table.place(row, column), said), findings)  # noqa: B023
            own[product[product >= 0]] = values[product >= 0]
    return sizes[0], sizes[1]


def _stocks(network: Network, table: Table | None, findings: Findings) -> Ints:
    """The one that each row of the production makes."""
    if table is None:
        return np.zeros(0, np.int64)
    site, product = (
        resolve(table, "site", [network.sites.index], "site", findings),
        _product_of(network, table, "product", findings),
    )
    stock = np.where((site < 0) | (product < 0), -1, site * len(network.products) + product)
    check_unique(table, stock, ["site", "product"], findings)
    return stock


def _components(network: Network, table: Table | None, findings: Findings) -> Floats:
    used = np.zeros((len(network.products),) * 2)
    if table is None:
        return used
    product, part = (_product_of(network, table, column, findings) for column in ("product", "component"))
    check_unique(
        table, np.where((product < 0) | (part < 0), -1, product * len(used) + part), ["product", "component"], findings
    )
    blank = positions(np.isnan(table.number("quantity")))
    report(
        blank,
        lambda row: (table.place(row, "quantity"), "the quantity is missing. Write how much one unit uses."),
        findings,
    )
    if findings.errors:
        return used
    try:
        TopologicalSorter({own: part[product == own].tolist() for own in set(product.tolist())}).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        row, names = (
            int(((product == circle[0]) & (part == circle[1])).argmax()),
            [network.products[own] for own in circle],
        )
        findings.error(
            table.place(row, "component"),
            f"{names[0]} is its own component: {' uses '.join(names)}. Remove one of these rows.",
        )
        return used
    used[product, part] = table.number("quantity")
    return used


def _check_makers(tables: Mapping[str, Table], findings: Findings) -> None:
    """A component that no period makes. A product in demand may have a goal on unmet demand instead."""
    if (table := tables.get("components")) is None or findings.errors:
        return
    if "production" not in tables:
        findings.error(str(table.source), 'components need a table "production" that says where each product is made.')
        return
    made = set(map(fold, tables["production"].words("product")))
    names = table.words("component")
    rows = [row for row, name in enumerate(names) if fold(name) not in made and names.index(name) == row]
    fix = "Add its supplier to the sites, with a row in the production."
    report(rows, lambda row: (table.place(row, "component"), f'nobody makes "{names[row]}". {fix}'), findings)


def _share(table: Table, column: str, default: float, findings: Findings) -> Floats:
    values = table.number(column, default)
    wrong: Bools = (values <= 0) | (values > 1)
    fix = "Write more than 0 and at most 1, or a percentage."
    report(
        positions(wrong),
        lambda row: (table.place(row, column), f"the {column} is {figure(values[row])}. {fix}"),
        findings,
    )
    return values


def _count(table: Table, findings: Findings) -> Floats:
    values, fix = table.number("max_sources", np.inf), "Write a whole number from 1, or leave it blank for no limit."
    wrong = positions((values < 1) | (values != values.round()))
    report(
        wrong, lambda row: (table.place(row, "max_sources"), f"max_sources is {figure(values[row])}. {fix}"), findings
    )
    return values
