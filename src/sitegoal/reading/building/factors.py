"""Judgement about sites, after Brown and Gibson (1972)."""

import numpy as np

from ...arrays import Floats
from ...errors import Findings
from ...study.ledger import Item, note_use
from ...study.names import slug, suggestion, yes_or_no
from ...study.network import Places, SiteOptions, SiteScores
from ...study.study import Settings
from ...study.tables import Table
from .references import check_unique

_KINDS = {"critical": "critical", "필수": "critical", "subjective": "subjective", "주관": "subjective"}


def site_scores(
    sites: Places, options: SiteOptions, factors: Table, settings: Settings, findings: Findings
) -> SiteScores:
    """score = critical × (α × objective + (1 − α) × subjective). Each of the two measures adds up to 1."""
    table, failed = sites.table, [list[str]() for _ in sites.names]
    subjective, weights = np.zeros(len(sites)), 0.0
    check_unique(factors, factors.text["factor"].codes, ["factor"], findings)
    for row, (name, kind) in enumerate(zip(factors.words("factor"), factors.words("kind"), strict=True)):
        column = table.find(name)
        if column is None:
            hint = suggestion(name, table.columns, "Add it to the sites.")
            findings.error(factors.place(row, "factor"), f'the sites have no column "{name}". {hint}')
        elif slug(kind) not in _KINDS:
            findings.error(factors.place(row, "kind"), f'the kind is "{kind}". Write critical or subjective.')
        elif _KINDS[slug(kind)] == "critical":
            for site, cell in enumerate(table.words(column)):
                if not cell or (passes := yes_or_no(cell)) is None:
                    findings.error(
                        table.place(site, column), f'"{cell}" is neither yes nor no, as a critical factor must be.'
                    )
                elif not passes:
                    failed[site].append(column)
        elif (shares := _shares(table, column, findings)) is not None:
            weight = float(factors.number("weight", 1.0)[row])
            subjective, weights = subjective + weight * shares, weights + weight
    subjective /= weights or 1
    cost = np.minimum.reduceat(options.fixed_cost, options.first)
    if cost.any() and not cost.all() and settings.objective_weight:
        said = "a site with no fixed cost takes the whole objective measure, which is a share of 1 ÷ fixed cost."
        findings.warn(table.place(int(cost.argmin())), f"{said} Give it a cost, or set objective_weight to 0.")
    merit = 1 / cost if cost.all() else (cost == 0).astype(np.float64)
    objective, alpha = merit / merit.sum(), settings.objective_weight
    note_use(Item.setting("objective_weight"))
    score = np.where([bool(names) for names in failed], 0.0, alpha * objective + (1 - alpha) * subjective)
    return SiteScores(failed, objective, subjective, score)


def _shares(table: Table, column: str, findings: Findings) -> Floats | None:
    ratings = table.number(column)
    if column in table.not_numbers:
        findings.problems.append(table.not_numbers[column])
    elif len(bad := np.flatnonzero(~(ratings >= 0))):
        findings.error(
            table.place(int(bad[0]), column), "a subjective factor needs a rating of zero or more for every site."
        )
    else:
        return ratings / (ratings.sum() or 1)
    return None
