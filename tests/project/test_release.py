"""A program that was written against a release keeps working."""

from pathlib import Path

import pytest
from interface import interface


@pytest.fixture(params=["28fa275", "ef65032"])
def released(request):
    return set((Path(__file__).parents[1] / "released" / f"{request.param}.txt").read_text("utf-8").splitlines())


def test_every_released_name_argument_flag_route_and_json_key_is_still_there(released):
    now = set(interface())
    now |= {line.removesuffix(" required") + " required" for line in now}  # an argument may become optional
    assert sorted(released - now) == []


def test_no_new_argument_is_required(released):
    calls = {line.partition("(")[0] for line in released if "(" in line}
    required = [line for line in interface() if line.endswith(" required") and line.partition("(")[0] in calls]
    assert [line for line in required if line not in released] == []
