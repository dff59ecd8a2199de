"""The `periods` table: a network for each period."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import Findings
from ...study.cases import Cases
from ...study.study import Settings
from ...study.tables import Table
from .. import limits
from .demand import DemandBy, is_by
from .network import build_network
from .overrides import BY_PERIOD, Overrides
from .references import check_unique


def build_periods(tables: Mapping[str, Table], settings: Settings, findings: Findings) -> Cases | None:
    """None if there is an error."""
    table = tables["periods"]
    names, weights, factors = table.words("period"), table.number("weight", 1.0), table.number("demand_factor", 1.0)
    check_unique(table, table.text["period"].codes, ["period"], findings)
    for column, values in (("weight", weights), ("demand_factor", factors)):
        for row in np.flatnonzero(values == 0).tolist():
            findings.error(table.place(row, column), f"the {column} is 0. Write more than 0, or delete the period.")
    demand = tables.get("demand")
    by_period = DemandBy(demand, "period", names, findings) if demand and is_by(demand, "period") else None
    overrides = Overrides(tables, names, findings)
    if findings.errors:
        return None
    networks, network = [], None
    for at, name in enumerate(names):
        current = {**tables, **overrides.in_period(at)}
        if by_period:
            own = by_period.mixed(np.eye(1, len(names), at)[0])
            if not own.number("demand").any():
                fix = "Give it rows there, or delete the period."
                findings.error(table.place(at, "period"), f'{own.source} has no demand in "{name}". {fix}')
                return None
            network = build_network({**current, "demand": own}, settings, findings, tables)
        elif at == 0 or overrides.tables:
            network = build_network(current, settings, findings, tables)
        if network is None:
            return None
        limits.check_cases(str(table.source), len(network.lanes), len(names), "period")
        networks.append(replace(network, needs=replace(network.needs, demand=network.needs.demand * factors[at])))
    return Cases("period", names, weights, networks, [settings.detour] * len(names))


def check_no_periods(tables: Mapping[str, Table], findings: Findings) -> None:
    """Demand for several periods needs their order."""
    for own in (tables[name] for name in BY_PERIOD if is_by(tables.get(name), "period")):
        findings.warn(str(own.source), 'its column "period" was not used, as the study has no table "periods".')
    demand = tables.get("demand")
    if demand is None or not is_by(demand, "period"):
        return
    needs = set(zip(demand.words("customer"), demand.words("product"), strict=True))
    if len(needs) < len(demand):
        fix = 'Add a table "periods" with a column "period" that lists them in their order.'
        findings.error(demand.place(0, "period"), f"the demand is by period, but the study has no periods. {fix}")
        findings.raise_errors(tables)
