"""The arrays that the kernels work on, in the symbols of docs/method.md.

A *choice* is one way to decide a site: closed (the site's first choice) or one of its sizes. Soft demand is one
more site, always open, whose lanes stand for not delivering.
"""

from typing import NamedTuple

from ...arrays import Ints
from .structs import IndexMatrix, Indices, Marks, Matrix, Needs, Real, Struct, Vector, Whole, struct

ASCEND, ASSIST, SHIP, EXCHANGE, SWAP, ANNEAL, ASSIGN = range(7)
"""The jobs of the kernels' entry."""

SOLVED, CUT_OFF, IMPOSSIBLE, PAUSED, UNSETTLED = range(5)
"""How shipping ends. The last is for numbers too close to call."""

MOST_COUNTS = 32
"""A node that has this many count rows is only branched site by site."""

MOST_FLIPS = 60
"""In one knapsack of whole needs. A set of them is the bits of one number."""

WHOLE, BY_NEED, BY_SITE = range(3)
"""How a form's lanes are grouped."""

ALONE, SCENARIOS, PERIODS = range(3)
"""What ties the choices of several cases together."""

UNREACHABLE = 1e30
"""The inbound cost of a stock that no source can supply."""


@struct
class Knapsacks(Struct):
    """What each choice may ship to customers. An array that a study has no use for is empty."""

    capacity: Vector
    min_load: Vector
    overload_column: Indices  # per choice; -1 where its capacity is hard
    product_capacity: Matrix  # choices × products
    lane_most: Vector  # per lane, where that may be less than its need's demand
    lane_bundle: Indices  # per lane: the capacity that it shares with its neighbours, or -1
    bundle_capacity: Vector
    are_whole: Whole  # whether each need is taken whole or not at all


@struct
class Forms(Struct):
    """Sums over the last legs. Form f adds `term[f, l]` per unit on lane l to one of its columns."""

    term: Matrix
    grouping: Indices
    need_column: IndexMatrix  # forms × needs
    choice_column: IndexMatrix  # forms × choices
    size: Vector  # per column: a typical term
    top: Matrix  # forms × needs: the lane that a need can always fall back on


@struct
class Supply(Struct):
    """The lanes between sites. A stock is one product at one site."""

    choice: Indices
    tail: Indices
    head: Indices
    start_cost: Vector  # per stock: 0 at a source, else UNREACHABLE
    passes: Whole  # that the shortest paths may need: 1 if each lane comes after all those that feed it
    first_lane_column: Whole
    first_load_column: Whole  # of the choices × products that are shipped to customers


@struct
class Lists(Struct):
    """List k is `member[start[k] : start[k + 1]]`."""

    start: Indices
    member: Indices


@struct
class Draws(Struct):
    """Market share. A *run* is one site's draws on the markets of one goal, each as a `ratio` to the rivals' draw."""

    site: Indices  # per run
    start: Indices
    market: Needs
    ratio: Vector
    demand: Vector  # per market
    first_column: Whole  # of the markets' shares that are lost


@struct
class Relaxed(Struct):
    """Minimise the largest of the first `pieces` rows, with every other row at most 0, or at most its slack.

    A row is its constant plus terms on *columns*: first y for each choice, and then totals of the flows, such as a
    region's coverage or a site's overload. A *slack* is a column that takes up a row's excess, such as a goal's miss.
    """

    demand: Vector
    need_product: Needs
    products: Whole
    site_start: Indices
    choice_site: Indices
    cases: Whole
    case_choices: Whole  # how many choices each case has
    first_move_column: Whole  # with periods, one per choice: 1 if the site had another in the period before
    lane_start: Indices
    lane_need: Needs
    knapsacks: Knapsacks
    forms: Forms
    supply: Supply
    has_top: Whole  # whether prices stop at `forms.top`
    least_price: Real
    price_step: Vector  # per need: how far its price moves beside the others
    columns: Whole
    first_total: Whole  # the columns from here on never have a negative cost
    pieces: Whole
    first_miss: Whole  # where the objective is a sum of misses alone, their rows; see `averages.row_slopes`
    misses: Whole
    row_start: Indices
    row_column: Indices
    row_term: Vector
    constant: Vector
    slack_column: Indices  # per row, or -1
    row_step: Vector
    cover: Vector  # per choice: the capacity that counts towards its echelon's `due`
    budget: Vector  # per choice: its term in the one row that is never relaxed
    conflicts: Lists  # per site: those that may not open beside it
    backups: Lists  # per group of customers: the sites of which they want two
    backup_demand: Vector
    first_backup_column: Whole
    draws: Draws
    lane_trip: Vector  # under nearest sourcing, each lane's distance
    part_start: Indices  # the choices, cut into parts that threads can share


class CountRow(NamedTuple):
    """At most `limit` of these sites open; or, if it is negative, at least that many."""

    sites: Ints
    limit: int


@struct
class Batch(Struct):
    """Nodes, one per row. The kernel narrows `allowed`, improves `multipliers` and `bound`, and fills in the rest."""

    allowed: Marks
    multipliers: Matrix  # each row has the parts of `Multipliers`
    bound: Vector
    steps: Indices
    cutoff: Real  # a node ends at this bound
    aim: Real  # steps are sized to reach this bound,
    reach: Real  # but to gain no more than this at once
    pace: Real  # 1 for a quick ascent; less makes the averages and the step factor change more slowly
    share: Matrix  # the averaged y
    best: Marks  # the choices behind the bound
    value: Matrix  # what each choice adds to the bound
    dual: Matrix  # the multiplier of each choice's capacity
    stop: Indices  # not 0 once time is up
    claimed: Indices  # how many nodes the threads have taken
    count_start: Indices  # from a node to its count rows
    count_limit: Indices
    member_start: Indices  # from a count row to its sites
    member: Indices


@struct
class Selection(Struct):
    """Memory for choosing the sites. A *flip* is a free site's move away from its `base`, its best choice."""

    sites: Indices  # those of one echelon
    due: Real  # the capacity that must open among them
    low: Real  # the range of the budget row
    high: Real
    alpha: Real  # the multiplier of that cover row
    beta: Real  # the multiplier of the budget row
    chosen: Indices  # per site
    free: Indices  # the sites that have more than one choice left,
    live_start: Indices  # and where each one's choices start in `live`
    live: Indices
    base: Indices
    owner: Indices  # per choice: its site's position in `free`
    reduced_cost: Vector  # per choice
    flips: Indices  # choices, by reduced cost
    flip_cost: Vector
    flip_change: Matrix  # in the cover row and the budget row
    cheapest_rise: Matrix  # from each flip on, the least cost per unit that each of the two rows rises,
    cheapest_fall: Matrix  # or falls
    flipped: Indices  # per free site, during the enumeration
    path: Indices  # per depth of the enumeration, as are the next three
    path_cost: Vector
    path_spare: Vector
    path_used: Vector
    best_flips: Indices
    holds: Indices  # per flip: how many of the selections hold it
    left: Indices  # per free site: how many of them leave it at its base


@struct
class Weights(Struct):
    """What the rows' multipliers come to."""

    row: Vector
    column: Vector  # the cost of one unit of each column
    need: Matrix  # forms × needs: the cost of the form's column for that need
    supply: Vector  # per stock: the cost of its cheapest supply,
    via: Indices  # and the last lane of that
    inbound: Matrix  # choices × products: what a unit costs before its last leg
    dearest_inbound: Vector  # per product


@struct
class Core(Struct):
    """The lanes that can gain near the current multipliers. No other can while the prices stay at most `box`, the
    columns' costs within `low` and `high`, the inbound costs at least `inbound`, and each subsidy at most `subsidy`."""

    start: Indices  # per choice
    end: Indices
    need: Needs
    most: Vector
    size: Vector  # `most`, less what the limits of products and bundles take away at the trial point
    bundle: Indices
    term: Matrix
    reduced: Vector  # the lane's cost less its need's price
    limit: Vector  # per need: lanes that cost less belong to the core
    horizon: Vector  # per need, under nearest sourcing: the trip to the nearest site that must open
    box: Vector
    low: Vector
    high: Vector
    need_low: Matrix
    inbound: Matrix
    subsidy: Vector
    margin: Real
    product_level: Matrix  # choices × products: the reduced cost at which the product's capacity was last full
    part_box: Matrix  # per part, as are the rest
    lane_cost: Matrix
    masked: Matrix
    spare: Matrix
    picked: IndexMatrix
    flip_rates: Matrix


@struct
class Team(Struct):
    """Work on one node that other threads may help with, a part of the choices at a time."""

    job: Whole
    node: Whole
    posted: Indices  # parts, counted since the search began
    claimed: Indices
    finished: Indices
    dismissed: Indices


@struct
class Tangents(Struct):
    """Per market, the line that bounds the share that free sites can win. See `kernels.markets`."""

    certain: Vector  # the draw of the sites that must open
    left: Vector  # the share that those leave
    touch: Vector  # the line touches the curve at this further draw, in units of all the draw so far
    height: Vector
    rise: Vector
    worth: Vector  # the cost of losing all that is left
    slope: Vector


@struct
class Scratch(Struct):
    """One thread's working memory. `trial` is the point that is being evaluated; averages are over recent steps."""

    delivering: Selection
    supplying: Selection
    weights: Weights
    core: Core
    team: Team
    tangents: Tangents
    chosen: Indices  # per site, as are the next three
    site_state: Indices  # 1 if it is free, 2³² if it must open
    site_amount: Vector
    site_path: Vector  # the value of its best path through the periods
    behind: Vector  # per choice: the least value of a path up to it,
    ahead: Vector  # and after it
    value: Vector  # per choice: its cost less its gains
    dual: Vector  # per choice: the multiplier of its capacity; negative for a subsidy towards its min_load
    trial_price: Vector  # per need, as are the next six
    shortfall: Vector  # the averaged share that is not served
    direction: Vector
    ceiling: Vector
    best_ceiling: Vector
    served: Vector
    server: Indices  # the choice that last served it
    summed_term: Matrix  # forms × needs, averaged
    mean_term: Matrix
    load: Matrix  # choices × products
    usage: Vector  # per column, averaged
    estimate: Vector  # the same, as if every need were served exactly
    through: Vector  # per stock
    trial_row: Vector  # per row, as are the next three
    slope: Vector
    last_slope: Vector
    step_scale: Vector
    trial_backup: Vector  # two per backup group, and then each market's point of tangency
    backup_slope: Vector
    backup_wanted: Indices
    count_multiplier: Vector
    largest_gains: Vector


@struct
class Shipping(Struct):
    """The flows from one set of sites. Each open site has a *slot*; an *entry* is one flow on a slot's linked list."""

    first_need: Whole  # of the case that it is for, whose needs are counted from 0 here
    demand: Vector
    choice: Indices  # per slot; -1 while it is empty
    loaded: Indices  # per slot: the choice whose costs are in `cost`
    weight: Vector  # per form
    dual: Vector  # per slot
    enough: Real  # the work stops at this bound,
    pushes: Real  # or pauses after this many pushes
    status: Whole
    bound: Real
    flow_count: Whole  # the flows are a hint on entry, and the answer on return
    flow_need: Indices
    flow_slot: Indices
    flow_lane: Indices
    shipped: Vector
    cost: Matrix  # needs × slots
    arcs: Matrix  # slots × slots
    has_arcs: Indices
    first_entry: Indices
    next_entry: Indices
    entry_need: Indices
    quantity: Vector
    free_entry: Whole
    free_entries: Whole
    price: Vector  # per need
    unserved: Vector
    excess: Vector  # per slot: load less capacity
    distance: Vector
    reached: Vector
    before: Indices
    moved: Indices


@struct
class Exchanges(Struct):
    """`change` has a row per candidate that opens, then one for opening nothing; and a column per slot that closes."""

    candidates: Indices
    fine: Real  # what a need loses per unit if no other open site reaches it
    change: Matrix
    dual: Matrix
    touched: Indices  # per slot
    price: Vector  # per need: at its best slot,
    owner: Indices
    second: Vector  # and at the next best
    cost: Vector  # per lane of one candidate
    picked: Indices
    owners: Indices
    demand: Vector
    beside: Vector  # the lane's reduced cost while its need's slot stays open,
    instead: Vector  # and when that closes
    reduced: Vector


@struct
class Swaps(Struct):
    """A search for open sites that have every need in reach. Each open site has a *slot*."""

    needs_of: Lists  # per site
    sites_of: Lists  # per need
    kind: Indices  # per site: only sites of one kind may take each other's place
    site: Indices  # per slot, as are the next two
    loss: Vector  # the weight of the needs that it alone reaches
    spared: Vector  # how much of that an entrant reaches too
    barred_until: Indices  # per site: a step
    weight: Vector  # per need, as are the next four
    reached_by: Indices  # how many slots
    slot_sum: Indices  # the sum of their numbers, which names the slot where there is one
    lost: Indices  # a list of the needs that none reaches,
    position: Indices  # and where each stands in it
    lost_count: Whole
    step: Whole
    seed: Whole
    effort: Whole  # the lanes that one call may look at


@struct
class Annealing(Struct):
    """A search for one slot for each need, among the likely moves: `move_need` goes to `move_slot`."""

    cost: Matrix  # needs × slots, for the whole need
    demand: Vector
    move_need: Indices
    move_slot: Indices
    slot_start: Indices  # from a slot to the moves that lead to it
    spare: Vector  # per slot, as are the next two
    least_fine: Vector
    fine: Vector  # per unit of overload
    slot: Indices  # per need, as is the next
    best_slot: Indices
    best: Real  # the least cost of any that fit
    heat: Real
    cooling: Real  # per sweep of the moves
    sweeps: Whole
    seed: Whole


@struct
class Assigning(Struct):
    """The search for the best slot for each need. A need is *free* while more than one of its lanes is left."""

    cost: Matrix  # needs × slots, for the whole need
    demand: Vector
    weight: Indices  # each demand times `scale`, rounded down
    scale: Real
    capacity: Vector
    cutoff: Real  # only what costs less is sought,
    least_gain: Real  # and after a plan, what costs this much less than that
    best: Real
    best_slot: Indices
    steps: Whole  # of the ascent at a node
    nodes: Whole  # that one call may bound
    is_barred: Marks  # needs × slots
    trail: Indices  # the lanes that are barred, in their order
    trail_length: Whole
    depth: Whole
    mark: Indices  # per depth: how long the trail was,
    branch: Indices  # and the lane that was forced
    prices: Matrix  # per depth
    free: Indices
    free_count: Whole
    slot: Indices  # per need, as are the next five
    taken: Indices  # by how many slots
    trial: Vector
    direction: Vector
    leaving: Vector  # what it costs the bound to leave every slot
    item: Indices  # the lanes of one knapsack that gain
    room: Vector  # per slot
    lane_start: Indices  # from a slot to its free needs,
    lane_need: Indices
    lane_cost: Vector
    forcing: Matrix  # needs × slots: what it costs the bound to join the slot, less what it costs to leave it
    filled: Matrix  # the best of the first items in each room,
    rest: Vector  # and of the later ones
