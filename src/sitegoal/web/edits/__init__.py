"""Each thing that the user can do to a draft, as the body of a request."""

from typing import Annotated

from pydantic import Field

from .of_files import AddFiles, PickPlace, RemoveFile, SetColumn, SetOption, SetRole, SetSheetCells, SetSides
from .of_goals import Rename, SetGoals, SetSetting
from .of_tables import AddColumn, AddSite, AddTable, DeleteRows, RemoveTable, Replace, SetCells, SetHeading, SetStatus

OfFiles = AddFiles | RemoveFile | SetRole | SetColumn | PickPlace | SetOption | SetSheetCells | SetSides
OfTables = SetCells | Replace | SetHeading | DeleteRows | AddColumn | AddTable | RemoveTable | AddSite | SetStatus
Edit = Annotated[OfFiles | OfTables | SetGoals | SetSetting | Rename, Field(discriminator="kind")]
