"""The one way from files to a study, for the commands, the draft, the page and Python.

Files that are named after their tables are first read as they stand. If that uses all that was given, nothing is
inferred. Otherwise the plausible readings compete, the close ones are built, and a clear winner is taken.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, sums
from ..errors import Advice, Findings, InputError, Option, Problem
from ..measures.unused import ledger_under
from ..study.goals import Goal
from ..study.study import Study
from ..study.tables import Table
from .accounting import with_everything_accounted
from .advising import advised
from .gathering import Files
from .making import study_of
from .recognising.part import Part
from .request import Request

if TYPE_CHECKING:
    from .inferring.inference import Contender

_LONG = 50_000
"""A longer table of customers is likely to be order lines, and is not read twice."""


@dataclass(eq=False)
class Reader:
    """`goals` and `ready` tables come from Python. After a reading, whether it made a study or not, `parts` are what it
    was tried with and `told` is what was inferred."""

    files: Files
    request: Request
    goals: Sequence[Goal] | None = None
    ready: Mapping[str, Table] = field(default_factory=dict)
    parts: Sequence[Part] = ()
    told: Sequence[Problem] = ()

    def study(self) -> Study:
        """Every option that a problem suggests has been tried."""
        try:
            study = self._read()
        except InputError as error:
            error.problems = advised(error.problems, self._with, self.request, self.files.cells)
            raise
        return replace(study, notes=tuple(advised(study.notes, self._with, self.request, self.files.cells)))

    def _with(self, request: Request) -> Study:
        return Reader(self.files, request, self.goals, self.ready)._read()

    def _read(self) -> Study:
        study = self._benchmark() or self._as_named() or self._inferred()
        study = with_everything_accounted(study, self.files, self.parts, self.request)
        return replace(study, files=(*self.files.used(self.parts), *study.files))

    def _built(self, parts: Sequence[Part], findings: Findings) -> Study:
        return study_of(parts, self.files.name, self.request, findings, self.goals, self.ready)

    def _benchmark(self) -> Study | None:
        request, findings = self.request, Findings()
        if only := self.files.only:
            from .recognising.benchmarks import read_benchmark

            if tables := read_benchmark(self.files.readers[only](), only, request.capacity, findings):
                return study_of([], self.files.name, request, findings, ready=tables)
        if request.capacity is not None:
            raise InputError(
                "--capacity is for OR-Library cap files. Use the setting capacity, or fill in the sites table."
            )
        return None

    def _as_named(self) -> Study | None:
        request, findings = self.request, Findings()
        named = self.files.named(request, findings)
        tables = {part.table for part in named}
        is_whole = "sites" in tables and bool({"customers", "demand"} & tables)
        is_all = set(self.files.chosen) <= {part.sheet.source.file for part in named}
        if not (self.ready or (is_whole and is_all and not request.is_guided)) or any(map(_is_long_lines, named)):
            return None
        self.parts = named
        try:
            study = self._built(named, findings)
        except InputError as error:
            if self.ready:
                raise
            return self._inferred(error)
        return study if self.files.toml or self.ready else self._with_gaps_filled(study, named)

    def _with_gaps_filled(self, study: Study, named: list[Part]) -> Study:
        """A study that reads as it stands changes only to take in a column or a sheet that it would leave unused."""
        idle = ledger_under(study, study.goals).idle() if study.ledger.idle() else {}
        strays = self.files.strays(self.request, named)
        if not (strays or set(idle.values()) & {"sites", "customers"}):
            return study
        from .inferring.inference import amended, contenders

        told, settled = Findings(), {}
        for part in named:
            unused = [item.name for item in idle if item.source == str(part.sheet.source)]
            detail = {"sites": "sizes", "customers": "demand"}.get(part.table, "")
            present = [
                column for name in (part.table, detail) if name in study.tables for column in study.tables[name].columns
            ]
            settled[id(part)] = amended(part, unused, present, told)
        trials = [(list(settled.values()), told.problems)]
        with suppress(InputError):
            if strays:
                best, *others = contenders([*named, *strays], self.request, settled)
                if not (best.questions or any(_is_tied(best, other) for other in others)):
                    trials.insert(0, (list(best.parts), [*told.problems, *best.told]))
        for parts, problems in trials:
            if {id(part) for part in parts} == {id(part) for part in named}:
                break
            with suppress(InputError):
                study = self._built(parts, Findings([*self.files.problems_in(parts), *problems]))
                self.parts, self.told = parts, problems
                break
        return study

    def _inferred(self, as_named: InputError | None = None) -> Study:
        """`as_named` is why the files did not read as they stand. That is the answer if they read no other way."""
        from .inferring.inference import contenders

        named, opening = self.parts, Findings()
        self.parts = given = self.files.every(self.request, opening)
        best, *_ = every = contenders(given, self.request, {})
        self.parts, self.told = best.parts, best.told
        drops_one = not {id(part.whole) for part in named} <= {id(part.whole) for part in best.parts}
        if as_named and (drops_one or (_mappings(best.parts) == _mappings(named) and not best.questions)):
            raise as_named
        if best.questions:
            raise InputError([*opening.problems, *best.told, *best.questions])
        built: list[tuple[Contender, Study | InputError]] = []
        for contender in every:
            outcome = self._outcome(contender, opening)
            if not any(isinstance(outcome, Study) and _are_same(outcome, own) for _, own in built):
                built.append((contender, outcome))
        sound = [(contender, outcome) for contender, outcome in built if isinstance(outcome, Study)]
        if not sound or not _is_tied(best, sound[0][0]):
            roles = {id(part.whole): part.table for part in named}
            is_recast = any(roles.get(id(part.whole), part.table) != part.table for part in best.parts)
            assert isinstance(built[0][1], InputError)
            raise as_named if as_named and is_recast and not sound else built[0][1]
        (winner, study), *rest = sound
        self.parts, self.told = winner.parts, winner.told
        return self._beside(winner, study, rest[0][0], opening) if rest else study

    def _outcome(self, contender: "Contender", opening: Findings) -> Study | InputError:
        if contender.questions:
            return InputError(contender.questions)
        reader = self if contender.parts is self.parts else replace(self, request=self.request.as_a_trial())
        try:
            return reader._built(contender.parts, Findings([*opening.problems, *contender.told]))
        except InputError as error:
            return error

    def _beside(self, winner: "Contender", study: Study, other: "Contender", opening: Findings) -> Study:
        """Another reading is sound too, and not far behind: a question, or with a clear lead a warning."""
        from .inferring.look import BY_HAND
        from .inferring.mapping import in_a_sentence, option_for

        pairs = (winner.reading, other.reading), (other.reading, winner.reading)
        ours, theirs = (in_a_sentence(*pair) for pair in pairs)
        options: list[Option] = [option for pair in pairs if (option := option_for(*pair))]
        if _is_tied(winner, other):
            said = f"the files read in two ways. Either {ours}; or {theirs}."
            raise InputError([*opening.problems, Problem("", said, advice=Advice("Say which:", options, BY_HAND))])
        advice = Advice("For that, add", options[1:], BY_HAND)
        doubt = Problem("", f"it was taken that {ours}. Perhaps {theirs}.", "warning", advice)
        return replace(study, notes=(*study.notes, doubt))


def _is_tied(best: "Contender", other: "Contender") -> bool:
    from .inferring.weighing import CLEAR

    return best.reading.points - other.reading.points < CLEAR


def _are_same(study: Study, other: Study | InputError) -> bool:
    """In their numbers, whatever the places are called and however they are ordered."""

    def numbers(own: Study) -> list[Floats]:
        network, lanes = own.network, own.network.lanes
        by_site = (
            network.sites.position[:, 0]
            if lanes.rules
            else sums(lanes.origin, lanes.unit_cost, len(network.sites)).round(6)
        )
        return [network.options.capacity, network.options.fixed_cost, network.needs.demand, by_site]

    pairs = zip(numbers(study), numbers(other), strict=True) if isinstance(other, Study) else None
    return pairs is not None and all(np.array_equal(np.sort(one), np.sort(theirs)) for one, theirs in pairs)


def _mappings(parts: Sequence[Part]) -> set[object]:
    return {
        (part.table, id(part.whole), *part.columns.items(), bool(part.lines), part.to, *part.leave_out)
        for part in parts
    }


def _is_long_lines(part: Part) -> bool:
    if part.table != "customers" or part.sheet.height < _LONG or part.lines is not None:
        return False
    from .inferring.look import Look
    from .inferring.places import is_lines

    look = Look(part)
    key = look.known("customers").get("customer")
    return is_lines(look) and (key is None or not look.is_unique(key))
