"""Edits to the goals, the settings and the name."""

from dataclasses import replace
from typing import Literal

from pydantic import BaseModel, Field

from ...errors import InputError
from ...study.study import Settings
from ..draft import Draft
from ..numbers import plain, plain_goal
from .context import Context, Done

NUMBER_SETTINGS = ("cost_per_distance", "detour", "objective_weight", "fixed_cost", "capacity")


class SetGoals(BaseModel):
    kind: Literal["goals"]
    rows: list[dict[str, str]] = Field(max_length=1000)

    def applied(self, draft: Draft, context: Context) -> Done:
        standing = {text for row in draft.goals for text in row.values()}
        goals = [plain_goal(row, context.decimal, standing) for row in self.rows]
        return replace(draft, goals=goals), "a change to the goals"


class SetSetting(BaseModel):
    kind: Literal["setting"]
    name: str
    value: str = Field(max_length=100)

    def applied(self, draft: Draft, context: Context) -> Done:
        if self.name not in (*vars(Settings()), *NUMBER_SETTINGS):
            raise InputError(f'there is no setting "{self.name}".')
        value = plain(self.value, context.decimal) if self.name in NUMBER_SETTINGS else self.value.strip()
        return replace(draft, settings={**draft.settings, self.name: value}), "a setting"


class Rename(BaseModel):
    kind: Literal["rename"]
    name: str = Field(min_length=1, max_length=120)

    def applied(self, draft: Draft, context: Context) -> Done:
        return replace(draft, name=self.name.strip() or draft.name), "the name"
