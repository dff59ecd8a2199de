"""The sites that deliver, and how a goal names them."""

import shlex

import numpy as np

from ..arrays import Bools, sums
from .ledger import watching
from .network import Network


def delivering(network: Network) -> Bools:
    return sums(network.lanes.origin, network.last_leg, len(network.sites)) > 0


def counting_depots(network: Network, target: float) -> str:
    """The advice, with a column of the study's own that tells them from the other sites, if it has one."""
    table, is_depot, scope = network.sites.table, delivering(network), ""
    with watching():
        for column in (column for column in table.text if column not in ("site", "status")):
            cells = np.array(table.words(column), object)
            own = sorted(set(cells[is_depot]))
            if not scope and len(own) <= 3 and all(own) and not np.isin(cells[~is_depot], own).any():
                scope = f"{column}={';'.join(own)}"
    goal = f"hard open_sites exactly {target:g} " + shlex.quote(f"sites={scope or 'role=depot'}")
    option = f'--goal "{goal}"' if not set(goal) & set('"$`\\!') else f"--goal {shlex.quote(goal)}"
    return f"To count depots alone, {'mark them in a column role and ' * (not scope)}write {option}."
