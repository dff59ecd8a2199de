"""Problems with the input: where, what, and what to do."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

Severity = Literal["error", "warning", "notice"]


class Option(NamedTuple):
    """As on the command line, without its dashes."""

    flag: str
    value: str = ""

    def __str__(self) -> str:
        return f"--{self.flag} {in_quotes(self.value)}" if self.value else f"--{self.flag}"


def in_quotes(text: str) -> str:
    """As one word of a command, in any shell."""
    if re.fullmatch(r"[\w=/:]([\w.=/:-]*\w)?", text):
        return text
    return f'"{text}"' if not re.search(r'["$`!\\%]', text) else "'" + text.replace("'", "'\\''") + "'"


class Advice(NamedTuple):
    """Options that might mend a problem. The reader tries each, and names after the `lead` only those that give a
    sound study. If none does, it says the `otherwise`."""

    lead: str
    options: Sequence[Option]
    otherwise: str = ""


@dataclass(frozen=True)
class Problem:
    """One finding. An error stops the run, a warning deserves a look, a notice says what was assumed."""

    place: str
    message: str
    severity: Severity = "error"
    advice: Advice | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message

    def to_dict(self) -> dict[str, str]:
        return {"severity": self.severity, "place": self.place, "message": self.message}


class InputError(ValueError):
    """The input cannot be used. `problems` lists everything that was found; `tables` what could be read."""

    tables: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem("", problems)
        self.problems = [problems] if isinstance(problems, Problem) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems if problem.severity == "error")


def refusal(place: str, message: str, advice: Advice | None = None) -> InputError:
    return InputError(Problem(place, message, advice=advice))


@dataclass
class Findings:
    """Collects problems, so that all of them are reported at once."""

    problems: list[Problem] = field(default_factory=list)

    def error(self, place: str, message: str, advice: Advice | None = None) -> None:
        self.problems.append(Problem(place, message, advice=advice))

    def warn(self, place: str, message: str, advice: Advice | None = None) -> None:
        self.problems.append(Problem(place, message, "warning", advice))

    def note(self, place: str, message: str) -> None:
        self.problems.append(Problem(place, message, "notice"))

    @property
    def errors(self) -> int:
        return sum(problem.severity == "error" for problem in self.problems)

    def raise_errors(self, tables: Mapping[str, Any] | None = None) -> None:
        if self.errors:
            error = InputError(dict.fromkeys(self.problems))
            error.tables = tables or {}
            raise error


def needed(module: str, extra: str, purpose: str) -> Any:
    """A library of one of the extras, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f'{purpose} needs {module.partition(".")[0]}: pip install "sitegoal[{extra}]".') from None
