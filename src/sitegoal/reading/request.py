"""What the user asks of a reading, beside the files."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..engines.progress import Listener
from ..errors import InputError, Option, refusal
from ..study.goals import COLUMNS, HARD, Goal
from ..study.names import find_column, fold, slug, suggestion

NEW_SITES = "existing=no"
_EXAMPLE = '"1 coverage at least 90% within=50"'


@dataclass(frozen=True)
class Request:
    """`sites` and `customers` name a file or a sheet. `places` is the table of places to correct.

    A path in a study's own settings starts from `folder`. With none, as for an upload, no path may be opened
    but those of the `uploads`. `corrections` stand in for the table of places, and `doubts` receives its rows.

    From the page, `roles` has a sheet's table, "lines" or "none" by its source, and `meanings` its columns by their
    positions; `sides` says where a matrix has its sites. A request that `is_command` comes from the command line or
    from Python, and gets advice on options.
    """

    encoding: str = ""
    decimal: str = ""
    capacity: float | None = None
    goals: tuple[Goal, ...] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    sites: str = ""
    customers: str = ""
    lines: bool = False
    places: Path | None = None
    folder: Path | None = None
    progress: Listener | None = None
    uploads: Mapping[str, Path] = field(default_factory=dict)
    corrections: Mapping[tuple[str, ...], Any] = field(default_factory=dict)
    doubts: list[Any] = field(default_factory=list)
    leave_out: Sequence[str] = ()
    roles: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    is_command: bool = True
    add: int | None = None
    sides: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal not in ("", ".", ","):
            raise InputError(f'the decimal mark is "{self.decimal}". It must be "." or ",".')

    @property
    def is_guided(self) -> bool:
        """Whether the user has said what some sheet or column is."""
        return bool(
            self.sites
            or self.customers
            or self.columns
            or self.lines
            or self.roles
            or self.sides
            or any(self.meanings.values())
        )

    def leaves_out(self, name: str) -> bool:
        return bool(name) and any(fold(name) in (fold(own), fold(Path(own).name)) for own in self.leave_out)

    def as_a_trial(self) -> "Request":
        """One that reports and writes nothing."""
        is_read = self.places is not None and self.places.is_file()
        return replace(self, places=self.places if is_read else None, progress=None, doubts=[])

    def with_options(self, options: Sequence[Option]) -> "Request":
        request = self
        for flag, value in options:
            name, _, own = value.partition("=")
            changes: dict[str, Any] = {
                "set": {"settings": {**request.settings, name: own}},
                "column": {"columns": {**request.columns, name: own}},
                "leave-out": {"leave_out": (*request.leave_out, value)},
                "lines": {"lines": True},
            }
            request = replace(request, **changes.get(flag, {flag: value}))
        return request


def open_exactly(count: float) -> Goal:
    if not (math.isfinite(count) and count >= 1 and count == int(count)):
        raise refusal(f"--open {count}", "write a whole number of sites, 1 or more.")
    return Goal(HARD, "open_sites", "exactly", count, place=f"--open {count}")


def add_exactly(count: float) -> Goal:
    if not (math.isfinite(count) and count >= 0 and count == int(count)):
        raise refusal(f"--add {count}", "write a whole number of sites, 0 or more.")
    return Goal(HARD, "open_sites", "exactly", count, name="New sites", sites=NEW_SITES, place=f"--add {count}")


def goal_of(text: str) -> Goal:
    """`PRIORITY MEASURE SENSE [TARGET] [COLUMN=VALUE…]`, split as a shell would."""
    place = f'--goal "{text}"'
    try:
        words = shlex.split(text)
    except ValueError:
        raise refusal(place, "a quotation mark is never closed.") from None
    named = [at for at, word in enumerate(words) if at > 1 and "=" in word and word[0].isalpha()]
    plain, cells = [word for at, word in enumerate(words) if at not in named], dict[str, str]()
    if len(plain) > 3 and slug(plain[2]) in ("at", "no"):
        length = 2 if slug(plain[2]) == "at" else 3
        plain[2 : 2 + length] = [" ".join(plain[2 : 2 + length])]
    if not 3 <= len(plain) <= 4:
        raise refusal(place, f"write the priority, the measure, the sense and any target, as in {_EXAMPLE}.")
    for name, _, value in (words[at].partition("=") for at in named):
        known = ("name", *COLUMNS[4:])
        if (column := find_column(name, known)) is None:
            hint = suggestion(name, known, f"They are: {', '.join(known)}.")
            raise refusal(place, f'a goal has no column "{name}". {hint}')
        cells[column] = value
    target = plain[3] if len(plain) == 4 else cells.get("target")
    return Goal(plain[0], plain[1], plain[2], **cells | {"target": target, "place": place})  # type: ignore[arg-type]


def pairs_of(option: str, texts: list[str], example: str) -> dict[str, str]:
    """`NAME=VALUE`, several times."""
    for text in texts:
        if not text.partition("=")[0].strip() or "=" not in text:
            raise refusal(f"{option} {text}", f"write a name, = and a value, as in {option} {example}.")
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in texts)}
