"""Advice is tried before it is given: an option is named only if the files, read with it, give a sound study."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..errors import InputError, Option, Problem
from ..measures.softness import softness
from ..study.study import Study
from ..words import listing
from .request import Request

_MOST_TRIALS, _MOST_QUESTIONS = 16, 3
_MOST_CELLS = 1_000_000
"""Past this, the files are read again only to mend an error, and not for the sake of a warning."""


def advised(
    problems: Iterable[Problem], read: Callable[[Request], Study], request: Request, cells: int
) -> list[Problem]:
    trials, found = _Trials(read), []
    for problem in problems:
        if advice := problem.advice:
            is_tried = request.is_command and (problem.severity == "error" or cells <= _MOST_CELLS)
            sound = [str(option) for option in advice.options if is_tried and trials.mends(request, option)]
            fix = (
                f"{advice.lead} {listing(sound, last='or')}{'' if sound and sound[-1].endswith('.') else '.'}"
                if sound
                else advice.otherwise
            )
            # The page has its own controls, and finds the one for a problem by its advice.
            problem = (
                replace(problem, message=f"{problem.message} {fix}".strip(), advice=None)
                if request.is_command
                else problem
            )
        found.append(problem)
    return found


class _Trials:
    def __init__(self, read: Callable[[Request], Study]) -> None:
        self.read, self.outcomes = read, dict[frozenset[Option], bool]()

    def mends(self, request: Request, *options: Option) -> bool:
        """Alone, or with an answer to the further questions that the files then raise."""
        if (key := frozenset(options)) not in self.outcomes and len(self.outcomes) < _MOST_TRIALS:
            self.outcomes[key] = False
            try:
                self.outcomes[key] = _can_be_served(self.read(request.as_a_trial().with_options(options)))
            except InputError as error:
                errors = [problem for problem in error.problems if problem.severity == "error"]
                answers = errors[0].advice.options if errors[0].advice and len(options) < _MOST_QUESTIONS else ()
                is_new = (answer for answer in answers if answer not in options and answer.flag != "set")
                self.outcomes[key] = any(self.mends(request, *options, answer) for answer in is_new)
        return self.outcomes.get(key, False)


def _can_be_served(study: Study) -> bool:
    network, soft = study.network, softness(study)
    is_reached = np.bincount(network.lanes.head, minlength=network.heads)[: len(network.needs)] > 0
    room = np.where(soft.overload, np.inf, network.options.largest).sum()
    return bool((is_reached | soft.unmet).all() and room >= network.needs.demand @ ~soft.unmet * (1 - 1e-9))
