"""A fit made on the small model, carried over to the user's model and applied to its paths."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ggnsim.arrays import Floats
from ggnsim.blas import one_thread
from ggnsim.engines.base import Setup, StepPlans
from ggnsim.engines.compiled import CompiledEngine
from ggnsim.engines.steps import COLUMNS, StepPlan, Steps
from ggnsim.estimation.collectors import Stretch
from ggnsim.estimation.controls.choice import Training
from ggnsim.estimation.controls.features import basis_of, features_of, sum_of_products
from ggnsim.estimation.controls.training import Fit, fitted
from ggnsim.estimation.controls.units import (
    Units,
    capped_residual_means,
    caps_of,
    step_plan,
    units_of,
)
from ggnsim.model import Model
from ggnsim.progress import worker_threads

TRAINING_REPLICATION = 999
"""No run has so many replications, so the training path is independent of them all."""


@dataclass(frozen=True)
class Control:
    """The collector of one system's corrections. Each has mean 0, and cancels a sum's noise.

    Correction 0 is for ∫ Q dt. The others are for the number of jobs that wait beyond `waits`.
    """

    system: str
    plan: StepPlan
    units: Units
    fit: Fit
    waits: Floats
    to_sums: Floats
    """[correction] From the fit's units to those of the sums."""

    def recording(self, setup: Setup) -> Setup:
        return replace(setup, steps=setup.steps._replace(**{self.system: self.plan}))

    def open(self, setup: Setup) -> Callable[[Stretch], Floats]:
        corrector = _Corrector(self)
        return lambda stretch: corrector.corrections(stretch.engine.take_steps(self.system))


def trained(
    model: Model, training: Training, systems: list[str], seed: int, workers: int
) -> dict[str, Control]:
    """The controls of those `systems` for which the training succeeds. They train side by side."""
    law, small = model.service, training.model
    caps = caps_of(law)
    residual_means = capped_residual_means(law, caps)
    small_plans = [step_plan(small, system, caps) for system in systems]
    small_units = [units_of(small, plan, residual_means) for plan in small_plans]
    steps_a_service = [small.n / plan.jobs for plan in small_plans]
    with worker_threads(workers) as pool:
        paths = list(pool.map(partial(_training_path, training, seed), systems, small_plans))
        with one_thread():  # it holds a lock that a law may need, so no law is called inside
            fits = list(
                pool.map(partial(fitted, plan=training.hinges), paths, small_units, steps_a_service)
            )

    controls = {}
    for system, fit, steps in zip(systems, fits, steps_a_service, strict=True):
        if fit:
            plan = step_plan(model, system, caps)
            # The original's congestion is the wait times μ_total; the modified's is Q.
            rate = model.capacity if system == "original" else model.arrival_rate
            unit_wait, jobs_a_step = math.sqrt(model.n) / rate, model.n / steps
            to_sums = jobs_a_step * np.append(unit_wait, np.ones(len(fit.levels)))
            units = units_of(model, plan, residual_means)
            controls[system] = Control(system, plan, units, fit, fit.levels * unit_wait, to_sums)
    return controls


def _training_path(training: Training, seed: int, system: str, plan: StepPlan) -> Steps:
    """The steps after the warm-up."""
    steps = StepPlans(**{system: plan})
    engine = CompiledEngine(
        Setup(training.model, seed, TRAINING_REPLICATION, (system,), steps=steps)
    )
    engine.advance(training.jobs)
    settled = training.warm_up // plan.jobs
    return Steps._make(column[settled:] for column in engine.take_steps(system))


class _Corrector:
    """Follows one replication."""

    def __init__(self, control: Control) -> None:
        self.control = control
        self.last_state = np.empty((0, COLUMNS))

    def corrections(self, steps: Steps) -> Floats:
        """For the steps since the last call: the change of each value function, less its noise."""
        units, fit = self.control.units, self.control.fit
        states = np.concatenate([self.last_state, steps.state])
        self.last_state = states[-1:].copy()
        if len(states) < 2:
            return np.zeros(len(fit.value))
        # A replication's first step has no state before it, and is left out.
        innovation = steps.innovation[1 - len(states) :]
        products = sum_of_products(states, innovation, units, fit.hinges)
        first, last = basis_of(features_of(states[[0, -1]], units, fit.hinges)).T
        change, noise = (fit.value * (last - first)).sum(axis=1), (fit.noise * products).sum(axis=1)
        return (change - noise) * self.control.to_sums
