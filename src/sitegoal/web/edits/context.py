"""What every edit is given, and what it returns."""

from typing import Annotated, NamedTuple

from pydantic import Field

from ...study.study import Study
from ..draft import Draft
from ..store import Folder

Position = Annotated[int, Field(ge=0, le=12_000_000)]
Column = Annotated[int, Field(ge=0, le=16_384)]
Done = tuple[Draft, str]
"""The new draft, and what was done, in words for the undo button."""


class Context(NamedTuple):
    """`network` is the draft's, where its tables are sound."""

    folder: Folder
    decimal: str
    network: Study | None
