"""`--add`: which sites exist and stay open, and from which the new ones are chosen."""

from collections.abc import Callable

import numpy as np

from ...errors import Findings, refusal
from ...study.names import fold, slug, yes_or_no
from ...study.tables import Table, Text
from ...words import count
from ..recognising.combining import stacked
from ..recognising.vocabulary import STATUSES


def with_existing_kept(sites: Table, adding: int, more: Callable[[], Table | None], findings: Findings) -> Table:
    """`more` gives the customers' places as sites, if lanes to them can be had."""
    statuses = [slug(cell) for cell in sites.words("status")]
    is_open, is_closed = (np.isin(statuses, STATUSES[status].split()) for status in ("open", "closed"))
    column = sites.find("existing")
    answers = [yes_or_no(cell) for cell in sites.words(column or "existing")]
    if column and None in answers:
        at = answers.index(None)
        raise refusal(sites.place(at, column), f'"{sites.words(column)[at]}" is neither yes nor no.')
    stands = (is_open | np.array(answers, bool)) & ~is_closed
    if not stands.any():
        stands = ~is_closed
        findings.note(str(sites.source), f"none is marked as existing, so all {count(int(stands.sum()), 'site')} are.")
    cells = ["open" if own else cell for own, cell in zip(stands, sites.words("status"), strict=True)]
    sites = (sites.renamed(column, "existing") if column else sites).with_words("status", Text.of(cells))
    sites = sites.with_words("existing", Text(["no", "yes"], stands.astype(np.int32)))
    if not (stands | is_closed).all():
        return sites
    if (others := more()) is None:
        said = "every listed site exists, and the customers' places cannot be candidates, as no lanes lead from them."
        raise refusal(f"--add {adding}", f'{said} List the candidates, with "no" in a column existing.')
    taken = set(map(fold, sites.words("site")))
    names = [f"{name} (new)" if fold(name) in taken else name for name in others.words("site")]
    return stacked(sites, all_new(others.with_words("site", Text.of(names))), sites.source)


def all_new(sites: Table) -> Table:
    return sites.with_words("existing", Text(["no"], np.zeros(len(sites), np.int32)))
