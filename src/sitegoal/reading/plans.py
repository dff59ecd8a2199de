"""A plan that the user brings: a result file, a table of flows, or a table of sites."""

import json
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints, positions, spans, sums
from ..errors import Findings, Problem, refusal
from ..result import FORMAT, Result
from ..study.cases import Cases
from ..study.names import NameIndex, slug, suggestion, yes_or_no
from ..study.network import Network
from ..study.plan import Plan
from ..study.study import Study
from ..study.tables import Table, Text
from ..tolerances import NOISE
from ..words import figure
from .building.demand import is_by
from .building.references import check_unique, resolve
from .formats.encoding import decode_marked, foreign_words
from .formats.files import File, open_files, read_bytes
from .formats.records import sheet_of_frame
from .formats.sheet import Sheet
from .recognising.part import Part
from .recognising.parts import tables_of
from .recognising.vocabulary import HEADINGS

_STOCK = "stock"


@dataclass(frozen=True, eq=False)
class Given:
    """`option` is -1 where the size is left open. `flows` is None where only the sites are given.

    With `last_legs_only`, the flows say who serves whom and nothing about the lanes between sites.
    """

    is_open: Bools
    option: Ints
    flows: Plan | None
    off_network: list[str] = field(default_factory=list)
    notes: tuple[Problem, ...] = ()
    files: tuple[Path, ...] = ()
    last_legs_only: bool = False


def read_plan(source: Any, study: Study) -> Given:
    network, findings, files = study.case().network, Findings(), tuple[Path, ...]()
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        files = tuple(
            file for file in (path / "sites.csv", path / "flows.csv", path / "stock.csv") if file.is_file()
        ) or (path,)
        sheets = _sheets_of_files(files, network, findings)
    elif isinstance(source, Result) or (isinstance(source, dict) and "open_sites" in source):
        sheets = _sheets_of_result(source.to_dict() if isinstance(source, Result) else source, "plan")
    elif isinstance(source, list | tuple | set) and all(isinstance(name, str) for name in source):
        sheets = [sheet_of_frame({"site": sorted(source)}, "plan")]
    else:
        sheets = [sheet_of_frame(source, "plan")]
    tables = [table for sheet in sheets for table in tables_of([Part("plan", sheet)], findings).values()]
    findings.raise_errors()
    stock = next(
        (table for table in tables if _STOCK in (slug(table.source.sheet), slug(Path(table.source.file).stem))), None
    )
    tables = [table for table in tables if table is not stock]
    pairs = next((table for table in map(_as_pairs, tables) if "from" in table and "to" in table), None)
    sites = next((table for table in tables if "site" in table and "to" not in table and "customer" not in table), None)
    if pairs is None and sites is None:
        forms = 'the columns "from", "to" and "quantity"; or "customer" and "site"; or "site" alone'
        raise refusal(str(sheets[0].source), f"a plan needs {forms}.")
    sites, pairs = _for_the_study(study, sites, pairs, findings)
    given = _across(study.cases, sites, pairs, findings) if study.cases else _of_one(network, sites, pairs, findings)
    if given.flows and study.carries_stock:
        given = replace(given, flows=replace(given.flows, stock=_stock_of(study, given.flows, stock, findings)))
    return replace(given, notes=tuple(dict.fromkeys(findings.problems)), files=tuple(file.resolve() for file in files))


def _stock_of(study: Study, flows: Plan, table: Table | None, findings: Findings) -> Floats:
    """As the table has it. With none, whatever a site gets and does not ship stays there."""
    assert study.cases is not None
    network = study.case().network
    stock = np.zeros((len(study.cases), len(network.sites), len(network.products)))
    if table is None:
        findings.note("the plan", "it has no table stock, so sites keep only what they get and do not ship.")
        for at, plan in enumerate(study.cases.split(flows)[:-1]):
            left = -replace(plan, stock_before=stock[at - 1].ravel()).made(study.cases.networks[at])
            stock[at] = np.where(left > NOISE * network.total_demand, left, 0.0).reshape(stock[at].shape)
    elif len(table):
        names = {"period": NameIndex(study.cases.names), "site": network.sites.index}
        names |= {"product": NameIndex(network.products)} if network.has_products else {}
        if lacking := [column for column in (*names, "quantity") if column not in table]:
            raise refusal(str(table.source), f'a table of stock needs a column "{lacking[0]}".')
        where = [resolve(table, column, [index], column, findings) for column, index in names.items()]
        findings.raise_errors()
        product = where[2] if network.has_products else 0 * where[0]
        np.add.at(stock, (where[0], where[1], product), table.number("quantity", 0.0))
    return stock.ravel()


def _for_the_study(
    study: Study, sites: Table | None, pairs: Table | None, findings: Findings
) -> tuple[Table | None, Table | None]:
    """Flows for other cases than the study's say nothing of its own. Their sites still do, unless they vary."""
    for table in (table for table in (sites, pairs) if table and is_by(table, "period") and not study.has_periods):
        raise refusal(
            str(table.source), "this plan is by period, and the study has no periods. Give one period's rows."
        )
    own = study.cases.kind if study.cases else ""
    is_foreign = is_by(pairs, "scenario") and own != "scenario"
    if pairs is not None and (is_foreign or (own and "quantity" in pairs and not is_by(pairs, own))):
        said = f"its flows are not by {own}" if own else "its flows are by scenario, which needs --hedge"
        findings.note(str(pairs.source), f"{said}, so its sites get their best flows.")
        used = pairs.take(np.flatnonzero(pairs.number("quantity", 1.0) > 0))
        return sites or replace(used, text={"site": used.text["from"]}, numbers={}), None
    return sites, pairs


def _of_one(network: Network, sites: Table | None, pairs: Table | None, findings: Findings) -> Given:
    flows = pairs if pairs is None or "quantity" in pairs else _whole_demands(network, pairs, findings)
    given = _given(network, sites, flows, findings)
    findings.raise_errors()
    between_sites = given.flows is not None and not network.last_leg[given.flows.lane].all()
    return replace(given, last_legs_only=flows is not pairs and bool(network.receives.any()) and not between_sites)


def _across(cases: Cases, sites: Table | None, pairs: Table | None, findings: Findings) -> Given:
    """A row with no period or scenario counts in all of them."""

    def parts_of(table: Table | None) -> list[Table | None]:
        if table is None or not is_by(table, cases.kind):
            return [table] * len(cases)
        case = resolve(table, cases.kind, [NameIndex(cases.names)], cases.kind, findings)
        findings.raise_errors()
        return [table.take(np.flatnonzero((case == at) | (case < 0))) for at in range(len(cases))]

    parts = zip(cases.networks, parts_of(sites), parts_of(pairs), strict=True)
    each = [_of_one(network, own_sites, own_pairs, findings) for network, own_sites, own_pairs in parts]
    if not cases.are_periods and sites is None:  # a site that ships in any scenario is open in all
        is_open, option = np.any([own.is_open for own in each], axis=0), np.max([own.option for own in each], axis=0)
        plans = [own.flows and replace(own.flows, option=np.where(is_open, option, -1)) for own in each]
        each = [replace(own, is_open=is_open, option=option, flows=plan) for own, plan in zip(each, plans, strict=True)]
    nothing = np.zeros(0, np.int64), np.zeros(0)
    return Given(
        np.concatenate([own.is_open for own in each]),
        cases.join([Plan(own.option, *nothing) for own in each]).option,
        None if pairs is None else cases.join([own.flows for own in each if own.flows]),
        [f"In {name}, {fault}" for name, own in zip(cases.names, each, strict=True) for fault in own.off_network],
        last_legs_only=all(own.last_legs_only for own in each),
    )


def _as_pairs(table: Table) -> Table:
    """A table of `customer` and `site` is one of `to` and `from`."""
    names = {old: new for old, new in (("site", "from"), ("customer", "to")) if old in table and new not in table}
    return replace(
        table,
        text={names.get(column, column): cells for column, cells in table.text.items()},
        headings={names.get(column, column): heading for column, heading in table.headings.items()},
    )


def _whole_demands(network: Network, pairs: Table, findings: Findings) -> Table:
    """Assignments as flows: each customer takes all its demand, of the row's product or of every one, from its site."""
    pairs = pairs.take(np.flatnonzero([bool(site) for site in pairs.words("from")]))  # a blank is served by nobody
    customer, needs = resolve(pairs, "to", [network.customers.index], "customer", findings), network.needs
    first, end = (np.searchsorted(needs.customer, customer, side) for side in ("left", "right"))
    rows, need = np.repeat(np.arange(len(pairs)), end - first), spans(first, end - first)
    if network.has_products and "product" in pairs:
        product = resolve(pairs, "product", [NameIndex(network.products)], "product", findings)[rows]
        rows, need = (column[(product < 0) | (product == needs.product[need])] for column in (rows, need))
    flows, before = pairs.take(rows), findings.errors
    check_unique(flows, need, ["to"], findings)
    if findings.errors > before:
        findings.error(str(pairs.source), 'to split a customer between sites, add a column "quantity".')
    findings.raise_errors()
    text = {**flows.text, "product": Text(network.products, needs.product[need])}
    return replace(flows, text=text, numbers={"quantity": needs.demand[need]})


def _sheets_of_files(files: tuple[Path, ...], network: Network, findings: Findings) -> list[Sheet]:
    data = {file.name: read_bytes(file) for file in files}
    name, first = next(iter(data.items()))
    if name.lower().endswith(".json") or first.lstrip().startswith(b'{"format"'):
        try:
            document = json.loads((decode_marked(first, name) or [""])[0])
        except (ValueError, RecursionError):
            raise refusal(name, "not valid JSON. Give the file that sitegoal wrote, unchanged.") from None
        return _sheets_of_result(document, name)
    if name.lower().endswith(".geojson") and b'"sitegoal"' in first:
        return _sheets_of_result(json.loads(first).get("sitegoal"), name)
    known = foreign_words("\n".join([*network.sites.names, *network.customers.names]))
    books = open_files({name: File(content) for name, content in data.items()}, findings, known | HEADINGS)
    findings.raise_errors()
    sheets = [sheet for book in books.values() for sheet in book if not sheet.hidden and sheet.height]
    if not sheets:
        raise refusal(name, "it holds no table.")
    return [
        sheet
        for sheet in sheets
        if slug(sheet.source.sheet or Path(sheet.source.file).stem) in ("sites", "flows", _STOCK)
    ] or sheets[:1]


def _sheets_of_result(document: Any, name: str) -> list[Sheet]:
    try:
        if document.get("format", FORMAT) > FORMAT:
            raise refusal(name, f"it has format {document['format']}, from a later sitegoal. Upgrade to read it.")
        sites = list(document["open_sites"])
        rows = [
            (site, (own.get("sizes") or {}).get(site), own.get("period"))
            for own in document.get("periods") or [document]
            for site in own["open_sites"]
        ]
        columns = {key: [row[at] for row in rows] for at, key in enumerate(("site", "size", "period"))}
        crews = {(own["site"], own.get("period")): own.get("crews") for own in document.get("sites", ())}
        columns |= {"crews": [crews.get((site, period)) for site, _, period in rows]} if any(crews.values()) else {}
        sheets = [sheet_of_frame(columns, name)]
        if "flows" in document:
            keys = ("from", "to", "product", "quantity", "mode", "period", "scenario")
            sheets.append(sheet_of_frame({key: [flow.get(key) for flow in document["flows"]] for key in keys}, name))
        if stock := document.get(_STOCK):
            keys = ("site", "product", "quantity", "period")  # type: ignore[assignment]
            sheets.append(sheet_of_frame({key: [row.get(key) for row in stock] for key in keys}, _STOCK))
    except (KeyError, TypeError, AttributeError):
        raise refusal(
            name, 'not a result file: it needs "open_sites" and "flows". Write one with solve --out.'
        ) from None
    if document.get("status") in ("infeasible", "unknown") and not sites:
        raise refusal(name, "this result holds no plan.")
    return sheets


def _given(network: Network, sites: Table | None, flows: Table | None, findings: Findings) -> Given:
    options, count = network.options, len(network.sites)
    is_open, option = np.zeros(count, bool), np.where(np.bincount(options.site) == 1, options.first, -1)
    if sites is not None:
        for row, site in enumerate(resolve(sites, "site", [network.sites.index], "site", findings).tolist()):
            answer = yes_or_no(sites.text["open"][row]) if "open" in sites else True
            size, own = sites.text["size"][row] if "size" in sites else "", np.flatnonzero(options.site == site)
            names = [options.size[at] for at in own.tolist()]
            if answer is None:
                findings.error(sites.place(row, "open"), f'"{sites.text["open"][row]}" is neither yes nor no.')
            elif site >= 0 and answer and size and NameIndex(names).find(size) < 0:
                findings.error(
                    sites.place(row, "size"), f'this site has no size "{size}". {suggestion(size, names)}'.strip()
                )
            elif site >= 0 and answer:
                fits = np.array([not size or name == names[NameIndex(names).find(size)] for name in names])
                if options.crews is not None and (crews := sites.number("crews", 0.0)[row]):
                    fits &= options.crews[own] == crews
                if not fits.any():
                    findings.error(sites.place(row, "crews"), "this site cannot have so many crews. See its max_crews.")
                is_open[site], option[site] = True, own[fits.argmax()] if size or fits.sum() == 1 else -1
    if flows is None:
        return Given(is_open, option, None)
    plan, off_network = _flows(network, flows, findings)
    load = plan.load(network)
    if sites is None:
        is_open = (load > 0) | network.sites.must_open
    for site in positions(is_open & (option < 0)):
        own = np.flatnonzero(options.site == site)
        short = np.maximum(load[site] * (1 - 1e-9) - options.capacity[own], 0)
        option[site] = own[np.lexsort((options.fixed_cost[own] + load[site] * options.unit_cost[own], short))[0]]
        name, size = network.sites.names[site], options.size[option[site]]
        findings.note(str(flows.source), f'no size is given for {name}; took "{size}", the cheapest for its load.')
    return Given(is_open, option, replace(plan, option=np.where(is_open, option, -1)), off_network)


def _flows(network: Network, table: Table, findings: Findings) -> tuple[Plan, list[str]]:
    customers, needs = network.customers, network.needs
    origin = resolve(table, "from", [network.sites.index], "site", findings)
    to = resolve(table, "to", [customers.index, network.sites.index], "customer or site", findings)
    product = np.zeros(len(table), np.int64)
    if network.has_products and "product" in table:
        product = resolve(table, "product", [NameIndex(network.products)], "product", findings)
    elif len(network.products) > 1:
        findings.error(str(table.source), 'the study has products, so the plan needs a column "product".')
    for column, at in (("from", origin), ("to", to), ("product", product)):
        if len(blank := np.flatnonzero(at < 0)) and not findings.errors:
            findings.error(table.place(int(blank[0]), column), "the name is missing here.")
    findings.raise_errors()
    modes = table.words("mode")
    need_at = {pair: j for j, pair in enumerate(zip(needs.customer.tolist(), needs.product.tolist(), strict=True))}
    quantity, lane, off_network = table.number("quantity", 0.0), np.full(len(table), -1), []
    for row in positions(quantity > 0):
        is_customer = to[row] < len(customers)
        head = (
            need_at.get((to[row], product[row]), -1)
            if is_customer
            else network.stock(to[row] - len(customers), product[row])
        )
        lane[row] = network.find_lane(origin[row], int(head), modes[row])
        if lane[row] < 0 and (depot := network.sites.index.find(table.text["to"][row])) >= 0:  # it has both roles
            lane[row] = network.find_lane(origin[row], int(network.stock(np.array(depot), product[row])), modes[row])
        if lane[row] < 0:
            ends = f"{table.text['from'][row]} ships {figure(quantity[row])} to {table.text['to'][row]}"
            off_network.append(f"{ends}, {'who has no such demand' if head < 0 else 'but there is no such lane'}.")
    used, at = np.unique(lane[lane >= 0], return_inverse=True)
    return Plan(np.zeros(0, np.int64), used, sums(at, quantity[lane >= 0], len(used))), off_network
