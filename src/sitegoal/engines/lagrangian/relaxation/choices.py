"""The decisions that the search branches on."""

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....study.plan import Plan
from ....study.study import Study
from ...protocol import Domains


class Choices:
    """Every site's choices: closed, then its sizes by capacity. The last site stands for unmet demand.

    Each period or scenario has `per_case` of them, in the same order. Among scenarios the first one's are the `leads`,
    which decide for their copies; otherwise every choice leads.
    """

    def __init__(self, study: Study) -> None:
        network, options = study.network, study.network.options
        sites = len(network.sites)
        capacity = np.tile(study.case().network.options.capacity, network.case_count)
        site = np.r_[np.arange(sites), options.site, sites]
        order = np.lexsort((np.r_[np.full(sites, -1.0), capacity, 0], site))
        self.site: Ints = site[order]
        self.option: Ints = np.r_[np.full(sites, -1), np.arange(len(options)), -1][order]
        self.start: Ints = np.searchsorted(self.site, np.arange(sites + 2))
        self.opens: Bools = self.option >= 0
        self.per_case = (len(site) - 1) // network.case_count
        self.lead = np.r_[np.arange(len(site) - 1) % (self.per_case if study.is_hedged else len(site)), len(site) - 1]
        self.leads: Bools = self.lead == np.arange(len(site))

    def __len__(self) -> int:
        return len(self.site)

    def spread(self, per_option: Floats) -> Floats:
        return np.where(self.opens, per_option[self.option], 0.0)

    def folded(self, per_choice: Floats) -> Floats:
        """Each lead with the sum over its copies, and 0 for those."""
        return np.bincount(self.lead, per_choice, len(self)).astype(np.float64, copy=False)

    def tied(self, allowed: Bools) -> Bools:
        """Without the choices that any of their copies lacks."""
        return np.asarray(np.bincount(self.lead, ~allowed, len(self))[self.lead] == 0)

    def highest_of_each_site(self, score: Floats) -> Bools:
        return np.asarray(score == np.maximum.reduceat(score, self.start[:-1])[self.site])

    def allowed(self, domains: Domains) -> Bools:
        return np.where(self.opens, domains.may_open[self.option], np.r_[domains.may_close, True][self.site])

    def domains(self, allowed: Bools) -> Domains:
        may_open = np.zeros(self.opens.sum(), bool)
        may_open[self.option[self.opens]] = allowed[self.opens]
        return Domains(may_open, allowed[self.start[:-2]])

    def of_plan(self, plan: Plan) -> Bools:
        return self.option == np.r_[plan.option, -1][self.site]
