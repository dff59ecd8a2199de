"""A goal's linear form as the engines get it: over all the cases, with changes against today's sites written out."""

from dataclasses import fields, replace

import numpy as np

from ..arrays import Floats
from .across import ScopeAcross
from .measure import Form, measure_of
from .places import existing_or_none
from .scope import Scope


def form_of(scope: Scope) -> Form | None:
    """None for a measure that has no linear form."""
    own_form = measure_of(scope.goal).form
    if own_form is None:
        return None
    if not isinstance(scope, ScopeAcross):
        return _against_today(own_form(scope), scope)
    forms = [own_form(part.scope) for part in scope.parts]
    forms = [
        form if part.case and scope.cases.are_periods else _against_today(form, part.scope)
        for form, part in zip(forms, scope.parts, strict=True)
    ]
    arrays = (own.name for own in fields(Form) if own.default is None)
    return replace(forms[0], **{name: _end_to_end(scope, forms, name) for name in arrays})  # type: ignore[arg-type]


def _against_today(form: Form, scope: Scope) -> Form:
    """Which sites exist is known, so a change is linear in the options. An existing site takes any size for free."""
    if not form.counts_moves:
        return form
    site, stands = scope.network.options.site, existing_or_none(scope)
    entering = 0.0 if form.entering is None else form.entering
    opening, closing = (np.zeros(len(stands)) if own is None else own for own in (form.opening, form.closing))
    option = np.where(stands[site], -closing[site], entering + opening[site])
    return replace(
        form,
        option=option if form.option is None else option + form.option,
        constant=closing * stands + (0.0 if form.constant is None else form.constant),
        entering=None,
        opening=None,
        closing=None,
    )


def _end_to_end(scope: ScopeAcross, forms: list[Form], name: str) -> Floats | None:
    given = [
        (part, own) for part, form in zip(scope.parts, forms, strict=True) if (own := getattr(form, name)) is not None
    ]
    if not given:
        return None
    lengths = [len(network.lanes) if name == "lane" else len(given[0][1]) for network in scope.cases.networks]
    if name in ("used", "vehicles"):
        lengths = [len(network.company.routes) for network in scope.cases.networks if network.company]
    starts, whole = np.cumsum([0, *lengths]), np.zeros(sum(lengths))
    for part, own in given:
        np.multiply(own, part.scale, out=whole[starts[part.case] : starts[part.case + 1]])
    return whole
