"""Decide which sites to open and who serves whom when goals conflict."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .api.answers import Result
    from .api.questions import calibrate, evaluate, explain, hedge, margins, scenarios, sweep, tradeoff
    from .api.solving import check, export, solve
    from .api.studies import Study, example, read
    from .engines.progress import Progress
    from .errors import InputError, Problem
    from .study.goals import Goal
    from .study.study import Settings

# Each name is imported on first use, so that `sitegoal --help` waits for nothing.
_HOMES = {
    "Goal": "study.goals",
    "InputError": "errors",
    "Problem": "errors",
    "Progress": "engines.progress",
    "Result": "api.answers",
    "Settings": "study.study",
    "Study": "api.studies",
    "calibrate": "api.questions",
    "check": "api.solving",
    "evaluate": "api.questions",
    "example": "api.studies",
    "explain": "api.questions",
    "export": "api.solving",
    "hedge": "api.questions",
    "margins": "api.questions",
    "read": "api.studies",
    "scenarios": "api.questions",
    "solve": "api.solving",
    "sweep": "api.questions",
    "tradeoff": "api.questions",
}

__all__ = [
    "Goal",
    "InputError",
    "Problem",
    "Progress",
    "Result",
    "Settings",
    "Study",
    "__version__",
    "calibrate",
    "check",
    "evaluate",
    "example",
    "explain",
    "export",
    "hedge",
    "margins",
    "read",
    "scenarios",
    "solve",
    "sweep",
    "tradeoff",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sitegoal' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
