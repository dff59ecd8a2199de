"""The decisions that the search branches on."""

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....study.plan import Plan
from ....study.study import Study
from ...protocol import Freedom


class Choices:
    """Every site's choices: closed, then its sizes by capacity. The last site stands for unmet demand."""

    def __init__(self, study: Study) -> None:
        network, options = study.network, study.network.options
        sites = len(network.sites)
        site = np.r_[np.arange(sites), options.site, sites]
        order = np.lexsort((np.r_[np.full(sites, -1.0), options.capacity, 0], site))
        self.site: Ints = site[order]
        self.option: Ints = np.r_[np.full(sites, -1), np.arange(len(options)), -1][order]
        self.start: Ints = np.searchsorted(self.site, np.arange(sites + 2))
        self.opens: Bools = self.option >= 0

    def __len__(self) -> int:
        return len(self.site)

    def spread(self, per_option: Floats) -> Floats:
        return np.where(self.opens, per_option[self.option], 0.0)

    def allowed(self, freedom: Freedom) -> Bools:
        return np.where(self.opens, freedom.may_open[self.option], np.r_[freedom.may_close, True][self.site])

    def freedom(self, allowed: Bools) -> Freedom:
        may_open = np.zeros(self.opens.sum(), bool)
        may_open[self.option[self.opens]] = allowed[self.opens]
        return Freedom(may_open, allowed[self.start[:-2]])

    def of_plan(self, plan: Plan) -> Bools:
        return self.option == np.r_[plan.option, -1][self.site]
