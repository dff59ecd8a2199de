"""A large matrix of bare numbers takes a short way, and must read just as it does by the long one."""

import numpy as np
import pytest

import sitegoal as sg
from sitegoal.reading.formats import wide

SIZE = 560


def written(folder, cell, delimiter=",", turned=False, shuffled=False):
    values = np.random.default_rng(0).integers(1, 3000, (SIZE, SIZE))
    down, across = ([f"{letter}{k}" for k in range(SIZE)] for letter in ("CS" if turned else "SC"))
    rows = [[name, *(cell(i, j, int(own)) for j, own in enumerate(values[i]))] for i, name in enumerate(down)]
    lines = [["from", *across], *(rows[::-1] if shuffled else rows)]
    (folder / "costs.csv").write_text("\n".join(delimiter.join(line) for line in lines))
    for noun in ("site", "customer"):
        (folder / f"{noun}s.csv").write_text("\n".join([noun, *(f"{noun[0].upper()}{k}" for k in range(SIZE))]))
    return folder


def outcome(folder):
    try:
        study = sg.read(folder)
    except sg.InputError as error:
        return [str(problem) for problem in error.problems]
    lanes = study.network.lanes
    return [lanes.origin.tobytes(), lanes.head.tobytes(), lanes.unit_cost.tobytes(), *map(str, study.notes)]


CASES = {
    "whole": (lambda i, j, own: str(own), {}),
    "turned": (lambda i, j, own: f"{own / 7:.2f}", {"turned": True}),
    "in another order": (lambda i, j, own: str(own), {"shuffled": True}),
    "blanks": (lambda i, j, own: "" if own % 3 == 0 else str(own), {}),
    "points that may be thousands": (lambda i, j, own: f"{1 + own / 1000:.3f}", {"delimiter": ";"}),
    "decimal commas": (lambda i, j, own: f"{own},5", {"delimiter": ";"}),
    "a word far down": (lambda i, j, own: "far" if (i, j) == (400, 7) else str(own), {}),
    "a word near the top": (lambda i, j, own: "far" if (i, j) == (2, 7) else str(own), {}),
    "a negative cost": (lambda i, j, own: "-1" if (i, j) == (400, 7) else str(own), {}),
}


@pytest.mark.parametrize(("cell", "shape"), CASES.values(), ids=CASES)
def test_both_ways_agree(tmp_path, monkeypatch, cell, shape):
    short = outcome(written(tmp_path, cell, **shape))
    monkeypatch.setattr(wide, "FEWEST_CELLS", 10**12)
    assert short == outcome(tmp_path)


def test_the_lanes_share_the_table_s_numbers(tmp_path):
    study = sg.read(written(tmp_path, CASES["whole"][0]))
    assert np.shares_memory(study.network.lanes.unit_cost, study.tables["costs"].numbers["unit_cost"])
