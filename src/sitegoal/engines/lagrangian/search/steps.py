"""Every mechanism of the fast engine's loop, in the order of its turn. docs/performance.md has what each one earns."""

from ...mechanism import Mechanism
from . import bounding, diving, exchanging, finishing, handovers, periods, proposing, questions, regions
from .loop import Search, Steps

Step = Mechanism[Search]

_BY_COST = Step("question by cost", "heuristic", questions.is_an_open_question, questions.answer_by_cost)

STEPS = Steps(
    before_the_root=(
        _BY_COST,
        Step("first plan by cost", "heuristic", questions.is_led_by_cost, questions.first_plan_by_cost),
    ),
    handovers=(
        Step("surplus to mip", "handover", handovers.may_need_surplus, handovers.hand_over, is_needed=True),
        Step("sparse minimum loads to mip", "handover", handovers.suits_presolve, handovers.hand_over),
    ),
    bounding=(
        Step("rankings", "bounding", finishing.may_finish, finishing.finish),
        Step("leaps", "bounding", bounding.may_leap, bounding.leap),
        Step("kept subtrees", "bounding", bounding.has_kept_subtrees, bounding.start_from_kept_subtrees),
        Step("cover cuts", "bounding", bounding.may_cut, bounding.add_cover_cuts),
        Step("covering model", "bounding", bounding.may_cover, bounding.solve_covering_model),
        Step("regions", "bounding", regions.has_many_regions, regions.solve_regions_apart),
        Step("linked periods", "bounding", periods.has_linked_periods, periods.solve_periods_apart),
        Step("regional levels", "bounding", questions.has_regional_gap, questions.ask_at_levels),
    ),
    heuristics=(
        _BY_COST,
        Step("exchanges", "heuristic", exchanging.has_a_lead, exchanging.improve_the_lead),
        Step("proposals", "heuristic", proposing.lacks_product_room, proposing.propose),
        Step("dives", "heuristic", diving.may_dive, diving.dive),
    ),
)
