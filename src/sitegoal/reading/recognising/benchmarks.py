"""Beasley's OR-Library `cap` files, Holmberg's files and Klose's `.cfl` files. All price a customer's whole demand."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import Findings, InputError, refusal
from ...study.tables import Source, Table
from .ready import matrix_table, plain_table


def read_benchmark(data: bytes, file: str, capacity: float | None, findings: Findings) -> dict[str, Table] | None:
    """The file's tables, or None if it is none of these kinds."""
    data = data.removeprefix(b"\xef\xbb\xbf")
    try:
        if b"[CFLP-PROBLEMFILE]" in data[:200]:
            return _read_cfl(data.decode("latin-1"), Source(file, format="Klose .cfl"), capacity)
        if re.match(rb"\s*\d+[ \t]+\d+\s*\n\s*(capacity|[\d.]+)\s", data):
            return _read_cap(data.decode("latin-1"), Source(file, format="OR-Library cap"), capacity, findings)
    except InputError:
        raise
    except (ValueError, IndexError, KeyError) as error:
        raise refusal(file, f"it begins like a benchmark file, but is cut short or damaged ({error}).") from None
    return None


def _read_cap(text: str, source: Source, capacity: float | None, findings: Findings) -> dict[str, Table]:
    if "capacity" in text and capacity is None:
        raise refusal(source.file, "this file leaves the capacity to you. Pass it, for example --capacity 5000.")
    words = text.replace("capacity", "0").split()
    sites, customers = int(words[0]), int(words[1])
    numbers, expected = np.array(words[2:], np.float64), 2 * sites + customers * (sites + 1)
    if len(numbers) != expected:
        raise ValueError(f"{len(numbers):,} numbers where {sites} sites and {customers} customers need {expected:,}")
    own, rest = numbers[: 2 * sites].reshape(sites, 2), numbers[2 * sites :]
    names = [f"S{i + 1}" for i in range(sites)], [f"C{j + 1}" for j in range(customers)]
    columns = {"capacity": own[:, 0], "fixed_cost": own[:, 1]}
    if not _has_demands_first(text, sites, customers, source, findings):
        served = rest.reshape(customers, sites + 1)
        return _tables(source, names, (columns, {"demand": served[:, 0]}), served[:, 1:].T, capacity)
    source = replace(source, format="Holmberg")
    findings.note(source.file, "read in Holmberg's layout, with all the demands first, and with single sourcing.")
    tables = _tables(
        source, names, (columns, {"demand": rest[:customers]}), rest[customers:].reshape(sites, -1), capacity
    )
    return tables | {
        "settings": plain_table(source, {"setting": ["sourcing"], "value": ["single"]}, {"value": np.zeros(1)})
    }


def _has_demands_first(text: str, sites: int, customers: int, source: Source, findings: Findings) -> bool:
    """The two layouts hold the same count of numbers. A cap file starts a line for each customer; Holmberg's starts
    one after the demands, and one for each site."""
    breaks = np.cumsum([len(line.split()) for line in text.splitlines()]) - 2 - 2 * sites
    by_customer = np.isin(np.arange(customers) * (sites + 1), breaks).all()
    by_site = np.isin(np.arange(1, sites + 1) * customers, breaks).all()
    if by_customer != by_site:
        return bool(by_site)
    if by_customer and 1 in breaks and 2 not in breaks:  # each demand has a line of its own
        return False
    said = "its line breaks do not tell OR-Library's layout from Holmberg's, and it was read as OR-Library's."
    findings.warn(source.file, f"{said} For Holmberg's, put the demands on one line and each site's costs on another.")
    return False


def _read_cfl(text: str, source: Source, capacity: float | None) -> dict[str, Table]:
    _, *pieces = re.split(r"\[([A-Z-]+)\]", text)
    section = {name: body.strip().splitlines()[1:] for name, body in zip(pieces[::2], pieces[1::2], strict=True)}
    depots, customers = ([line.split() for line in section[name] if line.strip()] for name in ("DEPOTS", "CUSTOMERS"))
    own, served = (
        np.array([row[:5] for row in depots], np.float64),
        np.array([row[:3] for row in customers], np.float64),
    )
    names = [row[5] for row in depots], [row[3] for row in customers]
    columns = (
        dict(zip(("capacity", "fixed_cost", "unit_cost", "x", "y"), own.T, strict=True)),
        dict(zip(("demand", "x", "y"), served.T, strict=True)),
    )
    costs = np.array(" ".join(section["MATRIX"]).split(), np.float64).reshape(len(depots), len(customers))
    return _tables(source, names, columns, costs, capacity)


def _tables(
    source: Source,
    names: tuple[list[str], list[str]],
    columns: tuple[dict[str, Floats], dict[str, Floats]],
    costs: Floats,
    capacity: float | None,
) -> dict[str, Table]:
    if capacity is not None:
        columns[0]["capacity"] = np.full(len(names[0]), float(capacity))
    amounts = np.concatenate([costs.ravel(), columns[0]["capacity"], columns[0]["fixed_cost"], columns[1]["demand"]])
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise ValueError("an amount is negative or not finite")
    demand = columns[1]["demand"]
    return {
        "sites": plain_table(source, {"site": names[0]}, columns[0]),
        "customers": plain_table(source, {"customer": names[1]}, columns[1]),
        "costs": matrix_table(source, *names, "unit_cost", costs / np.where(demand > 0, demand, 1)),
    }
