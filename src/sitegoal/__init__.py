"""Decide which sites to open and who serves whom when goals conflict."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .analysis.evaluate import evaluate
    from .analysis.explain import explain
    from .analysis.scenarios import scenarios
    from .analysis.tradeoff import tradeoff
    from .engines.protocol import Progress
    from .errors import InputError, Problem
    from .examples import example
    from .reading.load import read
    from .result import Result
    from .solving.api import solve
    from .solving.diagnose import check
    from .study.goals import Goal
    from .study.study import Settings, Study
    from .writing.model import export

# Each name is imported on first use, so that `sitegoal --help` waits for nothing.
_HOMES = {
    "Goal": "study.goals",
    "InputError": "errors",
    "Problem": "errors",
    "Progress": "engines.protocol",
    "Result": "result",
    "Settings": "study.study",
    "Study": "study.study",
    "check": "solving.diagnose",
    "evaluate": "analysis.evaluate",
    "example": "examples",
    "explain": "analysis.explain",
    "export": "writing.model",
    "read": "reading.load",
    "scenarios": "analysis.scenarios",
    "solve": "solving.api",
    "tradeoff": "analysis.tradeoff",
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
    "check",
    "evaluate",
    "example",
    "explain",
    "export",
    "read",
    "scenarios",
    "solve",
    "tradeoff",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sitegoal' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
