"""Whether a study's goals let its lanes stay unlisted; and the study with all of them listed, where they do not."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..study.goals import Goal
from ..study.network import Lanes, Network
from ..study.rules import MOST_LISTED, too_many_lanes
from ..study.study import Study
from .describe import title
from .measure import SITES, measure_of, scope_of


def why_every_lane_counts(study: Study, goals: Iterable[Goal]) -> str:
    """Empty if no plan can gain from a longer lane where a shorter and cheaper one is to be had."""
    if study.network.options.min_load.any():
        return "a min_load"
    for goal in goals:
        measure = measure_of(goal)
        is_always_met = goal.sense == "at least" and goal.target == 0 and not measure.is_signed
        if is_always_met or not (measure.needs_flows or measure.decays):
            continue
        is_as_usual = goal.sense in (("min", "at most") if measure.better == "min" else ("max", "at least"))
        is_by_site = measure.scopes != SITES and (goal.sites or scope_of(study, goal).split_by == "sites")
        if is_by_site or not (measure.favours_short_lanes and is_as_usual):
            return f'the goal "{title(goal)}"'
    return ""


def with_lanes_listed(study: Study, cause: str) -> Study:
    return replace(study, network=listed(study.network, cause)) if study.network.lanes.rules else study


def listed(network: Network, cause: str) -> Network:
    if (rules := network.lanes.rules) is None:
        return network
    if len(rules) > MOST_LISTED:
        raise too_many_lanes(len(rules), cause)
    lanes, step = network.last_legs_from(np.ones(len(network.sites), bool)), 1_000_000
    blocks = np.split(lanes, np.arange(step, len(lanes), step))
    distance = np.concatenate([rules.distance(some) for some in blocks])
    ends = rules.origin(lanes).astype(np.int32), rules.head(lanes).astype(np.int32)
    return replace(network, lanes=Lanes(*ends, rules.unit_cost(lanes, distance), distance))
