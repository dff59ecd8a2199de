"""All that one seed tries. Workers import it, so it cannot stand in `__main__`."""

import traceback
from collections import Counter

from . import company, on_demand, parts
from .drawing import draw
from .trial import study_of
from .trial import tried as on_every_engine


def _or_traceback(faults_of, seed):
    try:
        return faults_of(seed)
    except Exception:
        return [traceback.format_exc(-3)]


def _faults_in_parts(seed, counts):
    faults, compared = parts.checked(study_of(draw(seed, customers=(8, 16))), seed)
    counts.update(compared)
    return faults


def tried(seed, seconds):
    """Every fifth seed also draws a study whose lanes are on demand, and the one after it a company's network.
    Two more of the five check the bounds from regions and periods."""
    seed, faults, counts = on_every_engine(seed, seconds)
    if seed % 5 == 0:
        faults, counts = (
            faults + _or_traceback(on_demand.faults_of, seed),
            counts + Counter({"with lanes on demand": 1}),
        )
    if seed % 5 == 1:
        faults, counts = faults + _or_traceback(company.faults_of, seed), counts + Counter({"of a company": 1})
    if seed % 5 in (2, 3):
        faults += _or_traceback(lambda seed: _faults_in_parts(seed, counts), seed)
    return seed, faults, counts
