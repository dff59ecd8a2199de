"""The model as a file for another solver."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..atomic import write_atomically
from ..engines.algebra import Rows
from ..engines.highs import Solver
from ..engines.mip.formulation import Formulation
from ..engines.mip.rules import closed_sites_ship_nothing, every_echelon_can_carry_the_demand
from ..engines.options import Options
from ..engines.protocol import Domains, Task
from ..engines.reduction import Limit, Limits
from ..errors import InputError, refusal
from ..measures.listing import with_lanes_listed
from ..measures.softness import asking
from ..measures.validate import validated
from ..order import summed
from ..score import achievement
from ..solving.best import best_plan
from ..solving.magnitudes import Costs
from ..solving.run import running
from ..study.goals import LEAST_COST, Stage
from ..study.study import Study
from ..words import listing
from .output import check_target


def write_model(study: Study, path: str | os.PathLike[str], priority: int | None, options: Options) -> str:
    """Returns a sentence on what the file holds."""
    study, path = with_lanes_listed(validated(study), "export"), Path(path)
    check_target(path, study, (".mps", ".lp"))
    stages = [summed(study, stage) for stage in study.priorities or [Stage(None, (LEAST_COST,))]]
    numbers = [stage.priority for stage in stages]
    if priority is not None and priority not in numbers:
        raise InputError(
            f"the study has no priority {priority}. It has {listing([str(number) for number in numbers])}."
        )
    *earlier, last = stages[: len(stages) if priority is None else numbers.index(priority) + 1]
    limits, said = Limits.hard(study), f"It minimises {'the total cost' if last.priority is None else last.label}"
    start = None
    if earlier:
        goals = [goal for goal in study.goals if goal.priority in numbers[: len(earlier)]]
        with running(options) as run:
            result = best_plan(asking(study, goals), run)
        if result.plan is None:
            raise refusal(
                str(path),
                f"no plan holds the earlier priorities. {' '.join(result.reasons)} --priority {numbers[0]} needs none.",
            )
        start = result.plan
        reached = [achievement(study, stage, result.plan) for stage in earlier]
        limits = limits.plus(*(Limit(s, s.limit_at(value)) for s, value in zip(earlier, reached, strict=True)))
        kind = "best values" if result.status == "optimal" else "best values found, which are not proven"
        said += f", with the earlier priorities held at their {kind}"
    domains = Costs(study).within(limits, Domains.of_network(study.network))
    model = Formulation(
        study, Task(last, limits, domains.with_lanes(start.lane) if start else domains, start), shortcuts=False
    )
    every_echelon_can_carry_the_demand(model.v)
    closed_sites_ship_nothing(model.v, np.flatnonzero(model.v.last_leg))
    objective = _in_plain_form(model)
    solver = Solver(model.program, infinite_cost=np.inf)
    solver.aim(objective, scaled=False)
    text = _as_text(solver, _column_names(model), path)
    write_atomically(path, _with_full_keywords(text) if path.suffix.lower() == ".lp" else text)
    return f"{said}."


def _as_text(solver: Solver, names: list[str], path: Path) -> bytes:
    """HiGHS writes only to a file, and says nothing if the disk fills up. The format's last word shows that."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"model{path.suffix.lower()}")
            is_written, text = solver.write(file, names), file.read_bytes()
    except OSError:
        is_written, text = False, b""
    if not is_written and solver.program.is_wide:
        raise refusal(str(path), "the study's numbers lie too many digits apart to be written as one model.")
    if not is_written or text.rstrip().rpartition(b"\n")[2] not in (b"ENDATA", b"end"):
        said = "cannot be written: the model was cut short in the temporary folder."
        raise refusal(str(path), f"{said} Make room there, or name another folder in the variable TMPDIR.")
    return text


def _in_plain_form(model: Formulation) -> Rows:
    """The objective. GLPK takes neither a row with no terms nor a constant, so both get a column that is fixed at 1."""
    program = model.program
    one = program.columns("one", 1, upper=1.0, lower=1.0)
    for at, block in enumerate(program.blocks):
        empty = (np.bincount(block.rows.row, minlength=len(block.rows)) == 0).astype(np.float64)
        rows = (block.rows + one.repeated(len(empty)) * empty).merged()
        program.blocks[at] = replace(block, rows=rows, lower=block.lower + empty, upper=block.upper + empty)
    constant = float(model.objective.constant[0])
    objective = (model.objective + one * constant - constant).merged()
    if len(objective.value):
        return objective
    return program.columns("nothing", 1, upper=0.0)


def _with_full_keywords(text: bytes) -> bytes:
    """HiGHS writes `bin`, `gen` and `semi`. CBC takes those for names, and would solve the relaxation."""
    text = re.sub(rb"(?m)^(?:bin|gen|semi)\r?\n(?=\S)", b"", text)  # a section with nothing in it
    return re.sub(rb"(?m)^gen(?=\r?$)", b"general", re.sub(rb"(?m)^bin(?=\r?$)", b"binary", text))


def _column_names(model: Formulation) -> list[str]:
    """Each is unique by its number, and has what the formats allow of the user's names."""
    network, v = model.study.network, model.v
    sites = network.sites.names
    details = {
        "open": [
            f"{sites[site]}_{size}" for site, size in zip(network.options.site, network.options.size, strict=True)
        ],
        "flow": [
            f"{sites[origin]}_{network.head_label(head)}"
            for origin, head in zip(v.origin.tolist(), v.head.tolist(), strict=True)
        ],
    }
    labels = [(name, detail) for name, size in model.program.column_names for detail in details.get(name, [""] * size)]
    return [
        re.sub(r"[^A-Za-z0-9]+", "_", f"{name}{at}_{detail}")[:80].rstrip("_")
        for at, (name, detail) in enumerate(labels)
    ]
