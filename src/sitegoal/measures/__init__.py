"""Each measure, defined once: what it is worth in a plan, and the linear form that engines optimise."""

from . import choosing, costs, places, quantities, service, spacing
from .forms import form_of
from .measure import MEASURES, Form, Measure, measure_of, scope_of, values_of
from .scope import Scope

__all__ = [
    "MEASURES",
    "Form",
    "Measure",
    "Scope",
    "choosing",
    "costs",
    "form_of",
    "measure_of",
    "places",
    "quantities",
    "scope_of",
    "service",
    "spacing",
    "values_of",
]
