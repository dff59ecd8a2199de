"""The `rivals` table, and how far each rival is from each customer."""

from collections.abc import Mapping

import numpy as np

from ...errors import Findings
from ...study.geometry import all_pairs
from ...study.ledger import Item, note_use
from ...study.network import Network, Places, Rivals
from ...study.study import Settings
from ...study.tables import Table
from ...words import quoted
from .. import limits
from .references import check_unique, resolve


def with_distances(
    places: Places, network: Network, tables: Mapping[str, Table], settings: Settings, findings: Findings
) -> tuple[Rivals, dict[str, Table]]:
    """And the tables without the rivals' rows. A rival that has any is out of reach of the customers that they omit."""
    customers, rest = network.customers, dict(tables)
    limits.check_lanes(str(places.table.source), len(places) * len(customers))
    distance = all_pairs(places.position, customers.position, network.sphere) * settings.detour
    is_listed = np.zeros(len(places), bool)
    for name in (name for name in ("distances", "lanes") if name in tables and "distance" in tables[name]):
        table, origins = tables[name], tables[name].text["from"]
        found = [places.index.find(label) if network.sites.index.find(label) < 0 else -1 for label in origins.labels]
        rival = np.array(found)[origins.codes]
        if (rival < 0).all():
            continue
        own, rest[name], rival = (
            table.take(np.flatnonzero(rival >= 0)),
            table.take(np.flatnonzero(rival < 0)),
            rival[rival >= 0],
        )
        to = resolve(own, "to", [customers.index, network.sites.index, places.index], "customer", findings)
        is_trip = (to >= 0) & (to < len(customers))
        check_unique(own, np.where(is_trip, rival * np.int64(len(customers)) + to, -1), ["from", "to"], findings)
        distance[np.setdiff1d(rival, np.flatnonzero(is_listed))], is_listed[rival] = np.inf, True
        distance[rival[is_trip], to[is_trip]] = own.number("distance", np.inf)[is_trip]
    rest = {name: table for name, table in rest.items() if len(table)}
    is_guessed = ~is_listed & ~np.isnan(distance).all(axis=1)
    if is_guessed.any():
        note_use(Item.setting("detour"))
    if is_guessed.any() and any("distance" in rest.get(name, ()) for name in ("distances", "lanes")):
        names = quoted([places.names[at] for at in np.flatnonzero(is_guessed).tolist()], 3)
        said = f"the sites' distances come from a table, but those of {names} from coordinates."
        tell = findings.error if settings.distance_unit == "min" else findings.warn
        tell(str(places.table.source), f"{said} Give the rivals rows in that table, so that both are measured alike.")
    return Rivals(places.names, places.position, places.table, places.table.number("attraction", 1.0), distance), rest
