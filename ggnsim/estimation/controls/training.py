"""Fitting the value functions, and the products that follow their noise.

For a cost c of the state, the value function h solves Poisson's equation: in each step
c − E[c] + (the change of h) is pure noise. That noise is what a time average suffers from.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ggnsim.arrays import Floats
from ggnsim.engines.steps import COLUMNS, CONGESTION, Steps
from ggnsim.estimation.controls.choice import HingePlan
from ggnsim.estimation.controls.features import (
    LINEAR,
    NO_HINGES,
    WAIT,
    Hinges,
    basis_of,
    features_of,
    terms_of,
)
from ggnsim.estimation.controls.units import Units
from ggnsim.progress import checkpoint

CENTRE_SCORES = 0.25, 1.0
"""Knots are centred between these normal scores: where Q is long, but steps are still many."""
LEVEL_CHANCES = (0.2, 0.4, 0.6, 0.75, 0.87, 0.94, 0.98)
"""Besides 0, tails are fitted at these quantiles of the positive congestion."""
FEWEST_WAITS = 60
"""A path must show waiting this often, at moments one service time apart, to be learnt from."""
FAINTEST_NOISE_TERM = 1e-3
"""A noise term that varies less than this is ignored. It is rounding, or lies in unseen values."""
SINGULAR = 1e-9
"""The basis is redundant for some laws. Directions this weak, relatively, are dropped."""
STEPS_AT_ONCE = 2048


class Fit(NamedTuple):
    """There is a cost for the mean, and then one for each level: whether it is reached."""

    hinges: Hinges
    levels: Floats
    """The levels are values of the scaled congestion."""
    value: Floats
    """[cost, basis function]"""
    noise: Floats
    """[cost, product]"""


def fitted(steps: Steps, units: Units, steps_a_service: float, plan: HingePlan) -> Fit | None:
    """None if the path shows too little waiting to learn from."""
    linear = features_of(steps.state, units, NO_HINGES)
    congestion = linear[CONGESTION]
    waiting = congestion[:: max(round(steps_a_service), 1)] > 0
    if waiting.sum() < FEWEST_WAITS:
        return None
    levels = np.append(0, np.quantile(congestion[congestion > 0], LEVEL_CHANCES))
    costs = np.vstack([linear[WAIT], congestion >= levels[:, None]])
    hinges = _hinges(linear, steps_a_service, plan)
    value, noise = _temporal_differences(_chunks(steps, costs, units, hinges))
    return Fit(hinges, levels, value, noise)


def _hinges(linear: Floats, steps_a_service: float, plan: HingePlan) -> Hinges:
    """The directions are linear forecasts of the congestion, and the total work."""
    directions = []
    for horizon in plan.horizons:
        ahead = max(round(horizon * steps_a_service), 1)
        now, later = linear[:, :-ahead], linear[CONGESTION, ahead:]
        directions.append(_solve(now @ now.T, now @ later[:, None])[:, 0])
    total_work = np.zeros(LINEAR)
    total_work[[WAIT, COLUMNS - 1]] = 1
    table = np.array([*directions, total_work])
    score = np.clip(special.ndtri(np.mean(linear[CONGESTION] <= 0)), *CENTRE_SCORES)
    chances = special.ndtr(score + np.array(plan.offsets))
    return Hinges(table, np.quantile(table @ linear, chances, axis=1).T.copy())


class _Chunk(NamedTuple):
    """Some steps, with a column for each. Costs and the basis are those before the step."""

    costs: Floats
    basis: Floats
    change: Floats
    """The change of the basis over the step."""
    products: Floats


def _chunks(steps: Steps, costs: Floats, units: Units, hinges: Hinges) -> Iterator[_Chunk]:
    terms = terms_of(steps.innovation, units)
    # A value that this path has missed leaves an offset, which the fit must not lean on.
    terms -= terms.mean(axis=1, keepdims=True)
    for first in range(1, len(steps.state), STEPS_AT_ONCE):
        checkpoint()
        end = min(first + STEPS_AT_ONCE, len(steps.state))
        features = features_of(steps.state[first - 1 : end], units, hinges)
        basis = basis_of(features)
        products = (features[:, None, :-1] * terms[None, :, first:end]).reshape(-1, end - first)
        yield _Chunk(costs[:, first - 1 : end - 1], basis[:, :-1], np.diff(basis), products)


def _temporal_differences(chunks: Iterator[_Chunk]) -> tuple[Floats, Floats]:
    """Least-squares temporal differences, on changes from which the products have taken the noise.

    With the noise left in, the fit would need a path some twenty times as long.
    """
    count, sums = 0, None
    for costs, basis, change, products in chunks:
        count += costs.shape[1]
        targets = np.vstack([costs, change, products])
        moments = [products @ products.T, products @ change.T, basis @ targets.T]
        moments += [basis.sum(axis=1), targets.sum(axis=1)]
        sums = moments if sums is None else [a + b for a, b in zip(sums, moments, strict=True)]
    assert sums is not None
    products_squared, products_by_change, basis_by_targets, basis_sum, targets_sum = sums

    ridge = count * FAINTEST_NOISE_TERM**2 * np.eye(len(products_squared))
    noise_of_basis = np.linalg.solve(products_squared + ridge, products_by_change)
    covariances = basis_by_targets - np.outer(basis_sum, targets_sum) / count
    ends = np.cumsum([len(costs), len(change)])
    with_costs, with_change, with_products = np.split(covariances, ends, axis=1)
    with_drift = with_change - with_products @ noise_of_basis
    value = _solve(-with_drift, with_costs)
    return value.T, (noise_of_basis @ value).T


def _solve(matrix: Floats, right: Floats) -> Floats:
    scale = np.sqrt(np.abs(np.diag(matrix)))[:, None]
    scale = np.maximum(scale, np.sqrt(SINGULAR) * scale.max())
    return np.linalg.lstsq(matrix / scale / scale.T, right / scale, rcond=SINGULAR)[0] / scale
