"""The Basic Adjoint Relationship for V², and the decomposition of E[Q] that it yields.

On one path the three terms sum to zero whatever the model, so each is held against the value
that the proof of Lemma 7 gives it. Rates are per unit of μ_total.

The jumps are summed for (V − c)², with c = E[U], and the known mean of the difference is added
back. V is of the order of n, so without that the noise would grow with n.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ggnsim.checks import palm
from ggnsim.checks.claim import Comparison, claim
from ggnsim.checks.evidence import Evidence, paired
from ggnsim.engines.base import Tally
from ggnsim.estimation.intervals import shifted
from ggnsim.model import Model
from ggnsim.theory import formulas
from ggnsim.theory.assumptions import STEADY

SOURCES = "Lemma 2", "Lemma 11"


@claim("BAR for V²: the drift term", *SOURCES, needs=STEADY)
def bar_drift(ev: Evidence) -> Iterator[Comparison]:
    model = ev.model

    def drift(s: Tally) -> Any:
        mean_v = s["modified.area"] / s["time"] + palm.mean_w(s).sum(axis=1) - palm.mean_a(s)
        return -2 * (1 - model.rho) * mean_v

    mean, predicted = paired(
        ev.averages(), drift, lambda s: -_arrival_term(model) - _completion_term(model, s)
    )
    yield Comparison("−2(1 − ρ)·E[V]", mean, "=", predicted, _scale(model))


@claim("BAR for V²: the arrival term", *SOURCES, needs=STEADY)
def bar_arrivals(ev: Evidence) -> Iterator[Comparison]:
    model = ev.model
    # Constant gaps make the term 0. The offset lets its rounding errors be seen as negligible.
    mean = ev.measure(lambda s: 1 + s["arrival_jumps"][:, 0] / (model.capacity * s["time"]))
    mean = shifted(mean, -1)
    yield Comparison("jumps of V² at arrivals", mean, "=", _arrival_term(model), _scale(model))


@claim("BAR for V²: the completion term", *SOURCES, needs=STEADY)
def bar_completions(ev: Evidence) -> Iterator[Comparison]:
    model = ev.model

    def jumps(s: Tally) -> Any:
        centred = s["completion_jumps"][:, 0] / (model.capacity * s["time"])
        return centred + 2 * formulas.mean_u(model) * (1 - model.rho)

    mean, predicted = paired(ev.averages(), jumps, lambda s: _completion_term(model, s))
    yield Comparison("jumps of V² at completions", mean, "=", predicted, _scale(model))


@claim("E[Q] equals its decomposition", "Lemma 7", "Lemma 16", needs=STEADY)
def decomposition(ev: Evidence) -> Iterator[Comparison]:
    model = ev.model

    def formula(s: Tally) -> Any:
        gammas = palm.gamma_s(model, s).sum(axis=1) - palm.gamma_a(model, s)
        return formulas.single_server_term(model) + gammas / (1 - model.rho)

    # The plain time average only: the boundary estimator assumes this lemma.
    mean, predicted = paired(ev.averages(), lambda s: s["modified.area"] / s["time"], formula)
    yield Comparison("time average of Q", mean, "=", predicted, abs(predicted))


def _arrival_term(model: Model) -> float:
    return model.rho * model.arrival.scv


def _completion_term(model: Model, s: Tally) -> Any:
    u = s["w_at_completions"][:, 0].sum(axis=1) - s["a_at_completions"][:, 0].sum(axis=1)
    return formulas.service_scv(model) + (1 - model.rho) * (1 + 2 * u / palm.wasted(s))


def _scale(model: Model) -> float:
    """The size of the terms that do not depend on n."""
    return 2 * (1 - model.rho) * formulas.single_server_term(model)
