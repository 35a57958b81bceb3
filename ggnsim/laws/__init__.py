"""Distributions of interarrival and service times."""

from typing import Any

from ggnsim.inputs import InputError
from ggnsim.laws.base import Law
from ggnsim.laws.discrete import Deterministic, Discrete
from ggnsim.laws.gamma import Erlang, Exponential, Gamma
from ggnsim.laws.hyperexponential import Hyperexponential
from ggnsim.laws.lognormal import Lognormal
from ggnsim.laws.pareto import Pareto
from ggnsim.laws.phase_type import PhaseType
from ggnsim.laws.text import parse_law
from ggnsim.laws.uniform import Uniform
from ggnsim.laws.weibull import Weibull

__all__ = [
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Law",
    "Lognormal",
    "Pareto",
    "PhaseType",
    "Uniform",
    "Weibull",
    "as_law",
    "parse_law",
]


def as_law(value: Any) -> Law:
    """Whatever a user may pass where a law is wanted, as a `Law`."""
    if isinstance(value, Law):
        return value
    if isinstance(value, str):
        return parse_law(value)
    raise InputError(
        f"A {type(value).__name__} is not a law. Give a Law, such as Gamma(shape=0.5), or its "
        "text, such as 'gamma:shape=0.5'."
    )
