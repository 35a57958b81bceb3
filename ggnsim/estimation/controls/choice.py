"""Whether control variates are worth their training, and the small model to train them on."""

from __future__ import annotations

import math
from typing import NamedTuple

from ggnsim.estimation.replications import USUAL_REPLICATIONS
from ggnsim.estimation.run_length import RunLength
from ggnsim.estimation.time_scales import time_scales
from ggnsim.model import Model
from ggnsim.theory.assumptions import unmet_variance

FEWEST_SERVERS = 32
"""With fewer servers a step of several jobs is too coarse, and the boundary estimator is quick."""
TRAINING_SERVERS = 128
"""A queue with this many servers moves like any larger one, and is still quick to train on."""
LEAST_BETA, MOST_BETA = 0.2, 4.0
"""Limits on β = (1 − ρ)·√n. Below them the boundary estimator wins; above, hardly a job waits."""
STRETCHES, FEWEST_STRETCHES = 400, 80
"""The independent stretches that a training path should hold, and the fewest that it may."""
FEWEST_JOBS, MOST_JOBS = 250_000, 1_000_000
RUN_OVER_TRAINING = 40
"""A job of training costs about as much as ten of the run, because of the fitting."""
TIME_AVERAGE_COST, BOUNDARY_COST = 30, 130
"""A precision p takes these estimators about so many stretches, and memories·n(1 − ρ)², over p²."""


class HingePlan(NamedTuple):
    horizons: tuple[float, ...]
    """The congestion is forecast this many service times ahead, to find directions for hinges."""
    offsets: tuple[float, ...]
    """Knots lie this many normal scores from the quantile at which jobs begin to wait."""


FEW_HINGES = HingePlan((0.25, 1, 4), (-0.75, 0, 0.75))
MANY_HINGES = HingePlan((0.06, 0.25, 0.6, 1.5, 4), (-1.2, -0.6, 0, 0.6, 1.2))
MANY_SERVERS, LARGER = 2000, 2
"""From here up, runs are long and steps are few. It pays to fit many hinges, to a training model
with this many times the servers, and this many times the most jobs."""


class Training(NamedTuple):
    model: Model
    """The same laws and the same (1 − ρ)·√n, with few servers."""
    warm_up: int
    jobs: int
    """The length of the training, with its warm-up."""
    hinges: HingePlan


def training_for(model: Model, length: RunLength) -> Training | None:
    """None where the other estimators should be left to do the work."""
    beta = (1 - model.rho) * math.sqrt(model.n)
    suits = model.identical and model.n >= FEWEST_SERVERS and LEAST_BETA <= beta <= MOST_BETA
    if not suits or unmet_variance(model):
        return None
    settled = time_scales(model, "original").jobs_for_time_average(USUAL_REPLICATIONS)
    expected = float(length.budget)
    if length.precision is not None:
        expected = min(jobs_for_unit_precision(model) / length.precision**2, expected)
    affordable = min(expected / RUN_OVER_TRAINING, expected - settled)
    larger = model.n >= MANY_SERVERS and affordable >= LARGER * MOST_JOBS

    n = LARGER * TRAINING_SERVERS if larger else min(model.n, TRAINING_SERVERS)
    small = Model(model.arrival, model.service, n=n, rho=1 - beta / math.sqrt(n))
    scales = time_scales(small, "original")
    usual = math.ceil(min(max(STRETCHES * scales.stretch, FEWEST_JOBS), MOST_JOBS))
    jobs, hinges = (LARGER * MOST_JOBS, MANY_HINGES) if larger else (usual, FEW_HINGES)
    if not FEWEST_STRETCHES * scales.stretch <= jobs <= affordable:
        return None
    return Training(small, math.ceil(scales.warm_up), jobs, hinges)


def jobs_for_unit_precision(model: Model) -> float:
    """Without controls. Divide by the square of the precision that is wanted."""
    scales = time_scales(model, "original")
    by_boundary = BOUNDARY_COST * scales.memory * model.n * scales.slack**2
    return min(TIME_AVERAGE_COST * scales.stretch, by_boundary)
