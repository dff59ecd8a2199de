"""Sizes past which input is refused before it can exhaust memory."""

from ..errors import refusal
from ..study.rules import MOST_LISTED

FILE_BYTES = 512 * 2**20
UNPACKED_BYTES = 1024 * 2**20
ROAD_BYTES = 300 * 2**20
ROWS = 12_000_000
CELLS = 60_000_000
LANES = MOST_LISTED
ON_DEMAND_FROM, MANY_NEEDS = 12_500_000, 30_000
"""With more pairs than this, or a tenth of that for so many needs, lanes from coordinates or rates are not listed."""

SITES, CUSTOMERS = 60_000, 2_500_000
"""Where lanes are on demand."""

CREWS = 50
CASES = 1_000


def check_bytes(place: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        sizes = f"{what} is {size / 2**20:,.0f} MiB, above the limit of {limit / 2**20:,.0f} MiB."
        raise refusal(place, f"{sizes} Give coordinates instead of distances, or keep only the plausible lanes.")


def check_shape(place: str, rows: int, columns: int) -> None:
    if rows > ROWS or rows * columns > CELLS:
        shape = f"it spans {rows:,} rows and {columns:,} columns; the limit is {ROWS:,} rows and {CELLS:,} cells."
        raise refusal(place, f"{shape} Delete stray cells far from the table, or keep only the plausible lanes.")


def check_lanes(place: str, lanes: int) -> None:
    if lanes > LANES:
        size = f"the study has {lanes:,} lanes, above the limit of {LANES:,}."
        raise refusal(place, f"{size} Merge nearby customers, shorten the list of sites, or give a lanes table.")


def are_on_demand(lanes: int, needs: int, has_cases: bool) -> bool:
    """Periods and scenarios need their lanes listed."""
    return lanes > ON_DEMAND_FROM or (needs > MANY_NEEDS and 10 * lanes > ON_DEMAND_FROM and not has_cases)


def check_places(place: str, sites: int, customers: int) -> None:
    if sites > SITES:
        fix = "Shorten the list, or let the setting candidates pick so many of the customers' places."
        raise refusal(place, f"the study has {sites:,} sites, above the limit of {SITES:,}. {fix}")
    if customers > CUSTOMERS:
        fix = "Merge nearby ones; for a grid, raise the setting cell_size."
        raise refusal(place, f"the study has over {customers:,} customers, above the limit of {CUSTOMERS:,}. {fix}")


def check_cases(place: str, lanes: int, cases: int, kind: str) -> None:
    if lanes * cases > LANES or cases > CASES:
        size = (
            f"{cases:,} {kind}s of {lanes:,} lanes are above the limit of {CASES:,} {kind}s and {LANES:,} lanes in all."
        )
        raise refusal(place, f"{size} Merge {kind}s or nearby customers, or shorten the list of sites.")
