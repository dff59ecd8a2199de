"""Advice is tried before it is given: an option is named only if the files, read with it, give a sound study."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, Option, Problem
from ..measures.softness import softness
from ..study.study import Study
from ..words import listing
from .request import Request

_MOST_TRIALS, _MOST_WAYS, _MOST_QUESTIONS = 24, 4, 3
_MOST_CELLS = 1_000_000
"""Past this, the files are read again only to mend an error, and not for the sake of a warning."""

Way = tuple[Option, ...]


def advised(
    problems: Iterable[Problem], read: Callable[[Request], Study], request: Request, cells: int
) -> list[Problem]:
    """The page has controls instead of options, and finds the one for a problem by its advice. So that stays."""
    trials, found = _Trials(read, request), []
    for problem in problems:
        if (advice := problem.advice) and request.is_command:
            is_error = problem.severity == "error"
            options = advice.options if is_error or cells <= _MOST_CELLS else ()
            ways = [way for option in options for way in trials.ways((option,), _MOST_QUESTIONS if is_error else 1)]
            named = listing([" ".join(map(str, way)) for way in ways[:_MOST_WAYS]], last="or")
            fix = f"{advice.lead} {named}." if ways else advice.otherwise
            problem = replace(problem, message=f"{problem.message} {fix}".strip(), advice=None)
        found.append(problem)
    return found


class _Trials:
    """`outcomes` has, for each set of options, whether it is sound, and else the answers to its next question."""

    def __init__(self, read: Callable[[Request], Study], request: Request) -> None:
        self.read, self.request = read, request.as_a_trial()
        self.outcomes: dict[frozenset[Option], tuple[bool, Sequence[Option]]] = {}

    def ways(self, options: Way, most: int) -> list[Way]:
        """The options alone, or with each answer to the further questions that the files then raise."""
        is_sound, answers = self._outcome(options)
        answers = [own for own in answers if own not in options and own.flag != "set" and len(options) < most]
        return [options] if is_sound else [way for answer in answers for way in self.ways((*options, answer), most)]

    def _outcome(self, options: Way) -> tuple[bool, Sequence[Option]]:
        if (key := frozenset(options)) not in self.outcomes and len(self.outcomes) < _MOST_TRIALS:
            try:
                self.outcomes[key] = _can_be_served(self.read(self.request.with_options(options))), ()
            except InputError as error:
                advice = next(problem.advice for problem in error.problems if problem.severity == "error")
                self.outcomes[key] = False, advice.options if advice else ()
        return self.outcomes.get(key, (False, ()))


def _can_be_served(study: Study) -> bool:
    network, soft = study.network, softness(study)
    heads = np.arange(len(network.needs)) if network.lanes.rules else network.lanes.head
    is_reached = np.bincount(heads, minlength=network.heads)[: len(network.needs)] > 0
    room = np.where(soft.overload, np.inf, network.options.largest).sum()
    return bool((is_reached | soft.unmet).all() and room >= network.needs.demand @ ~soft.unmet * (1 - 1e-9))
