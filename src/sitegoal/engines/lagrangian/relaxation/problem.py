"""A task as rows over columns, and the same as the kernels' arrays."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ....arrays import Bools, Floats, Ints, spans, sums
from ....study.plan import Plan
from ....study.study import Study
from ....tolerances import NOISE, RULE
from ...algebra import Rows
from ...protocol import Task
from ..arrays import ALONE, BY_SITE, PERIODS, SCENARIOS, UNREACHABLE, WHOLE, Relaxed, Supply
from ..multipliers import Multipliers
from . import rows as relaxed
from .ceilings import thread_parts, with_ceilings
from .choices import Choices
from .columns import Columns
from .conflicts import Conflicts
from .knapsacks import SiteRules
from .lanes import LastLegs, Trunks
from .markets import draws_of, lost_with
from .scales import price_steps, row_scales
from .selection import Kept


class Relaxation:
    """`full` has every lane and no leeway, for pricing plans. `relaxed` is what the kernels bound.

    Surplus is held at zero here, whatever the study allows.
    """

    def __init__(self, study: Study, task: Task, choices: Choices, cuts: Rows | None = None) -> None:
        """`cuts` are more rows on the choices. They come last."""
        self.study, self.choices, self.demand, model = study, choices, study.network.needs.demand, task.model
        self.stage, self.whole = task.stage, task.options.parameters.whole_needs
        self.legs, self.trunks = LastLegs(study, model, choices), Trunks(study.network, model.barred, choices)
        self.rules = SiteRules(study, model, choices, self.legs, self.trunks)
        self.allowed = choices.tied(choices.allowed(task.domains) & ~self.rules.impossible)
        self.is_fixed = self.allowed & (np.add.reduceat(self.allowed, choices.start[:-1]) == 1)[choices.site]
        self.columns = Columns(study, choices, self.legs, self.trunks, self.rules)
        self.cuts = Rows.stack([]) if cuts is None else cuts
        blocks = [*self._blocks(task), relaxed.RelaxedRows(self.cuts)]
        self.pieces = len(blocks[0].rows)
        self.rows = Rows.stack([block.rows for block in blocks]).merged()
        self.leeway = np.concatenate([np.zeros(len(block.rows)) + block.leeway for block in blocks])
        self.leeway[self.pieces :] += self._rounding()[self.pieces :]
        self.slack_column = np.concatenate(
            [np.zeros(len(block.rows), np.int64) + block.slack_column for block in blocks]
        )
        self.typical, row_step = row_scales(self.columns, self.rows, self.slack_column)
        self.full = self._arrays(row_step)
        self.relaxed = replace(
            with_ceilings(self.full, self.legs, self.rules, self.is_fixed), constant=self.rows.constant - self.leeway
        )

    def _rounding(self) -> Floats:
        """Where a row's terms cancel, it can end just above 0. A large multiplier would make that rule out a plan."""
        rows = self.rows
        on_sites = rows.value * (rows.column < len(self.choices))
        up, down = (sums(rows.row, (sign * on_sites).clip(0), len(rows)) for sign in (1, -1))
        return NOISE / 10 * (np.abs(rows.constant) + np.minimum(up, down))

    def _blocks(self, task: Task) -> list[relaxed.RelaxedRows]:
        """The objective first. A row comes after every row that pays for its slack."""
        columns, model, stage = self.columns, task.model, task.stage
        for special, add in (("backup", columns.add_backups), ("market", columns.add_markets)):
            for term in (term for term in model.terms if term.measure.special == special):
                add(term.goal)
        bands = [term for term in model.bands if not term.measure.is_extreme]
        self.kept = Kept(columns, [term.goal for term in bands], self.allowed)
        self.conflicts = Conflicts(self.study, [term.goal for term in model.bands_on("spacing")])
        self.allowed &= self.conflicts.is_wide_enough
        pieces, misses = relaxed.objective(columns, model.objective)
        held = [relaxed.priority_is_held(columns, total) for total in model.sums]
        self.misses = sum(len(block.rows) for block in misses) * (stage.floor == 0)
        first = [
            relaxed.RelaxedRows(pieces),
            *(block for term in bands if term.goal in self.kept.relaxed for block in relaxed.sides_of(columns, term)),
            *(total for total, _ in held),
            relaxed.RelaxedRows(self.conflicts.one_site_of_each_clique(columns)),
            relaxed.overload_keeps_the_utilization(columns),
        ]
        if self.study.has_periods:
            first.append(relaxed.RelaxedRows(-self.kept.spare))
        self.first_miss = sum(len(block.rows) for block in first)
        return [
            *first,
            *misses,
            *(block for _, own in held for block in own),
            *relaxed.suppliers_keep_their_rules(columns, self.is_fixed),
        ]

    def _arrays(self, row_step: Floats) -> Relaxed:
        network, columns, trunks, rows = self.study.network, self.columns, self.trunks, self.rows
        start_cost = np.repeat(np.r_[network.receives, False] * UNREACHABLE, len(network.products))
        first_load = len(self.choices)
        passes, first_lane = trunks.levels if trunks.has_circle else 1, first_load + len(columns.load)
        supply = Supply(trunks.choice, trunks.tail, trunks.head, start_cost, passes, first_lane, first_load)
        knapsacks, forms = self.rules.knapsacks(columns.overload_column, self.whole.needs_per_site), columns.forms()
        if network.receives.any() and not len(trunks):  # every lane to the depots is barred
            self.allowed &= ~(
                np.r_[network.receives, False][self.choices.site] & self.choices.opens & (self.rules.min_load > 0)
            )
            knapsacks.capacity = knapsacks.capacity * ~np.r_[network.receives, False][self.choices.site]
            knapsacks.overload_column = np.where(knapsacks.capacity > 0, knapsacks.overload_column, -1)
        on_supply = (rows.column >= first_load) & (rows.column < columns.first_move)
        wants_more = knapsacks.min_load.any() or (forms.grouping == BY_SITE).any() or (rows.value[on_supply] < 0).any()
        return Relaxed(
            demand=self.demand,
            need_product=network.needs.product.astype(np.uint32),
            products=len(network.products),
            site_start=self.choices.start,
            choice_site=self.choices.site,
            cases=ALONE if self.study.cases is None else PERIODS if self.study.has_periods else SCENARIOS,
            case_choices=self.choices.per_case,
            first_move_column=columns.first_move,
            lane_start=self.legs.start,
            lane_need=self.legs.need,
            knapsacks=knapsacks,
            forms=forms,
            supply=supply,
            has_top=False,
            least_price=-UNREACHABLE if wants_more else 0.0,
            price_step=price_steps(forms, self.demand),
            columns=len(columns),
            first_total=columns.first_total,
            pieces=self.pieces,
            first_miss=self.first_miss,
            misses=self.misses,
            row_start=np.searchsorted(rows.row, np.arange(len(rows) + 1)),
            row_column=rows.column,
            row_term=rows.value,
            constant=rows.constant,
            slack_column=self.slack_column,
            row_step=row_step,
            cover=self.kept.cover,
            budget=self.kept.budget,
            conflicts=self.conflicts.rivals,
            backups=columns.backups,
            backup_demand=columns.volume[columns.backup_columns],
            first_backup_column=columns.backup_columns[0] if len(columns.backup_columns) else 0,
            draws=draws_of(columns.markets, columns.market_columns.min(initial=len(columns))),
            lane_trip=self._trips(),
            part_start=thread_parts(self.legs.start),
        )

    def _trips(self) -> Floats:
        """Not delivering is open to a need wherever its nearest site is."""
        if not self.study.nearest_sourcing:
            return np.zeros(0)
        return np.r_[self.study.network.trip[self.legs.real], np.zeros(len(self.legs.soft_needs))]

    def lanes_of(self, chosen: Bools) -> Ints:
        """Those that the choices can use."""
        legs = self.legs
        lanes = spans(legs.start[:-1][chosen], legs.counts[chosen])
        if not self.study.nearest_sourcing:
            return lanes
        nearest = self.study.network.shortest_trips(~chosen[self.choices.start[:-2]])
        return lanes[self.full.lane_trip[lanes] <= nearest[legs.need[lanes]]]

    def overflows(self, chosen: Bools) -> bool:
        """Under nearest sourcing: whether those who have only one site to go to are too many for it."""
        if not self.study.nearest_sourcing:
            return False
        lanes = self.lanes_of(chosen)
        need, choice = self.legs.need[lanes], np.searchsorted(self.legs.start, lanes, "right") - 1
        options = np.bincount(need, minlength=len(self.demand))
        load = sums(choice, self.demand[need] * (options[need] == 1), len(chosen))
        return not options.all() or bool((load > self.rules.hard_throughput * (1 + RULE)).any())

    @cached_property
    def is_transport(self) -> bool:
        """Whether, at given multipliers, the flows from a set of sites are a plain transportation problem."""
        rules = self.full.knapsacks
        limited = rules.min_load.any() or len(rules.product_capacity) or len(rules.lane_most)
        limited = limited or self.study.nearest_sourcing
        has_more = self.rules.may_overload.any() or self.study.network.receives.any() or (self.slack_column >= 0).any()
        return not (limited or has_more) and bool((self.full.forms.grouping == WHOLE).all())

    @cached_property
    def mix(self) -> Floats:
        """Rows × forms: each row's term on each form's first column."""
        rows, own = self.rows, self.full.forms.need_column[:, 0]
        return (
            np.array([sums(rows.row, rows.value * (rows.column == c), len(rows)) for c in own]).reshape(-1, len(rows)).T
        )

    @cached_property
    def on_flows(self) -> Bools:
        """Which rows depend on the flows, or on a slack."""
        on_sites = np.r_[self.columns.moves.column, self.columns.backup_columns, self.columns.market_columns]
        flows = (self.rows.column >= len(self.choices)) & ~np.isin(self.rows.column, on_sites)
        return (sums(self.rows.row, flows, len(self.rows)) > 0) | (self.slack_column >= 0)

    @cached_property
    def room(self) -> Rows:
        """For each product that has capacities, their excess over its demand: at the sources, and at the last legs."""
        rules, network = self.rules, self.study.network
        limited = np.flatnonzero(np.isfinite(rules.product_capacity).any(axis=0) & (not len(self.legs.soft_needs)))
        most = np.minimum(np.minimum(rules.product_capacity, rules.hard_throughput[:, None]), rules.product_demand)
        is_source = np.r_[~network.receives, False][self.choices.site] & self.choices.opens
        due, case = network.demand_by_case() * (1 - NOISE), np.r_[network.site_case, -1][self.choices.site]
        offered = (
            (self.columns.y * (most[:, k] * own), k) for own in (is_source, self.legs.counts > 0) for k in limited
        )
        return Rows.stack([rows.by(case, len(due)) - due[:, k] for rows, k in offered])

    def lacks_product_room(self, chosen: Bools) -> bool:
        return bool(len(self.room) and (self.room.at(chosen.astype(float)) < 0).any())

    def lacks_room(self, chosen: Bools) -> bool:
        """For some product, in some period or scenario, or at some customers' nearest site."""
        spare = self.kept.spare
        lacks = self.lacks_product_room(chosen) or bool(len(spare) and (spare.at(chosen.astype(float)) < 0).any())
        return lacks or self.overflows(chosen)

    def moves(self, chosen: Bools) -> Bools:
        """The choices that their sites did not have in the period before."""
        step = self.choices.per_case
        return np.r_[np.zeros(step, bool), chosen[step:-1] & ~chosen[: -1 - step], False][: len(self.columns.moves)]

    def fixed(self, chosen: Bools) -> Floats:
        """What each row comes to with these choices, before any flows."""
        point, backups = np.zeros(len(self.columns)), self.full.backups
        point[: len(chosen)] = chosen
        if self.study.has_periods:
            point[self.columns.moves.column] = self.moves(chosen)
        if len(backups.member):
            is_open = ~chosen[self.choices.start[:-1]]
            point[self.columns.backup_columns] = np.add.reduceat(is_open[backups.member], backups.start[:-1]) < 2
        if len(self.columns.market_columns):
            point[self.columns.market_columns] = lost_with(self.full.draws, ~chosen[self.choices.start[:-1]])
        return self.rows.at(point)

    def admits(self, chosen: Bools, fixed: Floats) -> bool:
        """Whether the choices keep every rule on the open sites alone."""
        is_crowded, kept = self.conflicts.is_crowded(~chosen[self.choices.start[:-2]]), self.kept
        is_broken = ((fixed > self.leeway) & ~self.on_flows)[self.pieces :].any()
        return not (is_crowded or is_broken) and kept.low <= kept.budget[chosen].sum() <= kept.high

    def parts_of(self, multipliers: Floats) -> Multipliers:
        return Multipliers.within(multipliers, self.full)

    def weights_of(self, row_multipliers: Floats) -> Floats:
        """The weight of each row."""
        has_slack = self.slack_column >= 0
        weights = row_multipliers * ~has_slack
        for _ in range(2 * has_slack.any()):  # a miss may count overload, which is a slack too
            weights = np.where(
                has_slack, row_multipliers * self.column_costs(weights)[self.slack_column], row_multipliers
            )
        return weights

    def costs_at(self, multipliers: Floats) -> Floats:
        """Of each column, at one node's multipliers."""
        return self.column_costs(self.weights_of(self.parts_of(multipliers).rows))

    @cached_property
    def objective_costs(self) -> Floats:
        """Of each column, in the first row."""
        return self.column_costs(np.eye(1, len(self.rows))[0])

    def column_costs(self, weights: Floats) -> Floats:
        return sums(self.rows.column, weights[self.rows.row] * self.rows.value, len(self.columns))

    def lane_costs(self, costs: Floats, lanes: Ints | slice, choice: Ints | int) -> Floats:
        """Per unit on some last legs, at these columns' costs."""
        forms, need = self.full.forms, self.legs.need[lanes]
        total = np.zeros(len(need))
        for f, grouping in enumerate(forms.grouping):
            column = (
                forms.choice_column[f, choice] if grouping == BY_SITE else forms.need_column[f, need if grouping else 0]
            )
            total += costs[column] * forms.term[f, lanes]
        return total

    def inbound_costs(self, costs: Floats, allowed: Bools) -> Floats:
        """Choices × products: what a unit costs before its last leg, as `kernels.weights` has it."""
        trunks, products = self.trunks, len(self.study.network.products)
        if not len(trunks):
            return np.zeros((len(self.choices), products))
        supply, usable = self.full.supply.start_cost.copy(), allowed[trunks.choice]
        for _ in range(trunks.levels):
            before = supply.copy()
            np.minimum.at(supply, trunks.head[usable], (supply[trunks.tail] + costs[self.columns.trunk.column])[usable])
            if (supply == before).all():
                break
        return supply.reshape(-1, products)[self.choices.site] + costs[self.columns.load.column].reshape(-1, products)

    def plan(self, chosen: Bools, lanes: Ints, quantity: Floats, trunk: Floats | None) -> Plan:
        legs = self.legs
        used = (quantity > NOISE * self.demand[legs.need[lanes]]) & (lanes < legs.start[-2])
        real, quantity = lanes[used] if legs.lane is None else legs.lane[lanes[used]], quantity[used]
        if trunk is not None:
            used = trunk > NOISE * self.demand.min()
            real, quantity = np.r_[real, self.trunks.lane[used]], np.r_[quantity, trunk[used]]
        order = np.argsort(real)
        return Plan(self.choices.option[chosen][:-1], real[order], quantity[order])
