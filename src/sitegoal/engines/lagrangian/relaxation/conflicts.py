"""The sites that `min_spacing` does not let open together."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....arrays import Bools, Ints, spans
from ....measures import scope_of
from ....measures.spacing import close_pairs, widest
from ....study.goals import Goal
from ....study.study import Study
from ....tolerances import NOISE
from ...algebra import Rows
from ..arrays import Lists
from .columns import Columns

_CLIQUES_PER_SITE = 3
_MOST_MEMBERS = 20_000
"""In all the cliques. They only tighten the bound: the search keeps every conflict exactly without them."""


class Conflicts:
    """Each site's `rivals` are in order, and each entry has a `distance`. With no goals there are no lists."""

    def __init__(self, study: Study, goals: Sequence[Goal]) -> None:
        limits = [(scope_of(study, goal), goal.band[0] * (1 - NOISE)) for goal in goals]
        self.is_wide_enough = all((widest(scope) >= least).all() for scope, least in limits)
        pairs, sites = [close_pairs(scope, least) for scope, least in limits], len(study.network.sites) * bool(goals)
        ways = [(own.one, own.other) for own in pairs] + [(own.other, own.one) for own in pairs]
        keys = np.concatenate([np.zeros(0, np.int64), *(one * np.int64(sites) + other for one, other in ways)])
        keys, first = np.unique(keys, return_index=True)
        self.distance = np.concatenate([np.zeros(0), *(own.distance for own in pairs * 2)])[first]
        self.rivals = Lists(np.searchsorted(keys, np.arange(sites + 1) * sites), keys % max(sites, 1))

    def is_crowded(self, is_open: Bools) -> bool:
        start, member = self.rivals.start, self.rivals.member
        return bool(len(member) and is_open[member[spans(start[:-1][is_open], np.diff(start)[is_open])]].any())

    def one_site_of_each_clique(self, columns: Columns) -> Rows:
        cliques, choices = list(self._cliques()), columns.choices
        is_open = (columns.y * choices.opens).by(choices.site, len(choices.start) - 1)
        clique = np.repeat(np.arange(len(cliques)), [len(members) for members in cliques])
        return is_open[np.concatenate([np.zeros(0, np.int64), *cliques])].by(clique, len(cliques)) - 1.0

    def _entries(self, site: int, others: Ints) -> tuple[Ints, Bools]:
        """Where the others stand in the site's list, and which of them do."""
        first, end = self.rivals.start[site : site + 2]
        entries = (first + np.searchsorted(self.rivals.member[first:end], others)).clip(max=end - 1)
        return entries, self.rivals.member[entries] == others

    def _cliques(self) -> Iterator[Ints]:
        """Sites that are all too close to each other. The cliques grow from pairs that no earlier one holds."""
        start, rival = self.rivals.start, self.rivals.member
        is_fresh, left = np.ones(len(rival), bool), _MOST_MEMBERS
        for site in np.tile(np.argsort(-np.diff(start), kind="stable"), _CLIQUES_PER_SITE).tolist():
            own = slice(*start[site : site + 2])
            if left <= 0 or not is_fresh[own].any():
                continue
            members, candidates, fresh, far = [site], rival[own], is_fresh[own].astype(float), self.distance[own]
            scale = 2 * far.max() + 1e-300  # so that nearness only breaks ties
            while len(candidates):
                members.append(int(candidates[(fresh - far / scale).argmax()]))
                entries, fits = self._entries(members[-1], candidates)
                candidates, fresh = candidates[fits], (fresh + is_fresh[entries])[fits]
                far = np.maximum(far, self.distance[entries])[fits]
            clique, left = np.array(members), left - len(members)
            for member in members:
                entries, fits = self._entries(member, clique)
                is_fresh[entries[fits]] = False
            yield clique
