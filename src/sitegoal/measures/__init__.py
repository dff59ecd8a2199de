"""Each measure, defined once: what it is worth in a plan, and the linear form that engines optimise."""

from . import costs, places, quantities, service
from .measure import MEASURES, Form, Measure, measure_of, scope_of
from .scope import Scope

__all__ = ["MEASURES", "Form", "Measure", "Scope", "costs", "measure_of", "places", "quantities", "scope_of", "service"]
