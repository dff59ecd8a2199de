"""The studies that ship with the package."""

from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..reading.load import read
from ..reading.request import Request, add_exactly
from ..study.study import Study

EXAMPLES = {
    "korea": "Depots for 130 Korean towns, under a budget and a coverage goal",
    "supply-chain": "Plants and depots in sizes, two products, and a CO₂ goal",
    "orders": "A year of order lines to US towns, with no coordinates and no list of sites",
    "years": "Five years of growing demand in Spain, with two changes a year",
    "futures": "One network for Italy that holds up in five futures",
    "shops": "New shops among rivals in the towns around Leeds",
    "clinics": "Six more clinics for a country of three provinces, from a grid of its people",
    "maker": "A maker of bicycles in France: plants, batteries, stock for the summer, and rail or road",
    "paper": "The paper's five assembly plants and six priorities",
    "starter": "Four sites and eight customers, to overwrite with your own",
}
_ADDED = {"clinics": 6}
"""Those that are solved with --add."""


def folder_of(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f'no example "{name}". The examples are: {", ".join(EXAMPLES)}.')
    return Path(__file__).parent / name


def example(name: str = "korea") -> Study:
    request = Request(goals=(add_exactly(_ADDED[name]),), add=_ADDED[name]) if name in _ADDED else Request()
    return replace(read([folder_of(name)], request), name=name)


def options_of(name: str) -> list[str]:
    """Those that the example's folder is solved with."""
    return ["--add", str(_ADDED[name])] if name in _ADDED else []
