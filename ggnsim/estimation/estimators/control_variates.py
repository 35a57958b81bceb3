"""Time averages less their fitted noise, for many identical servers. `controls` has the fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ggnsim.arrays import Floats
from ggnsim.estimation.averages import NO_WAITING, TIME_AVERAGE
from ggnsim.estimation.controls.choice import training_for
from ggnsim.estimation.estimators.base import Estimator, Plan
from ggnsim.estimation.estimators.time_average import near_time_average
from ggnsim.estimation.intervals import Estimate, at_level
from ggnsim.estimation.replications import worker_count
from ggnsim.estimation.system_run import ShareOfJobs, SystemRun, time_of
from ggnsim.estimation.time_scales import why_unreliable
from ggnsim.quantities import MeanQueue, Quantity

if TYPE_CHECKING:
    from ggnsim.estimation.controls.control import Control

IMPLAUSIBLE = 1e-6
"""A correction this unlikely to have mean 0 shows that a law's sampler and formulas disagree."""


class ControlVariates(Estimator):
    """It is reliable when the time average is, if the gaps also have a finite fourth moment."""

    method = "control variates"
    order = 10

    def __init__(self) -> None:
        self.controls: dict[str, Control] = {}

    def prepare(self, plan: Plan) -> None:
        model, options = plan.model, plan.options
        systems = [name for name in plan.systems if name != "leave-one-out"]
        if not systems or options.engine_for(model).name != "compiled":
            return
        if training := training_for(model, options.length_for(model)):
            from ggnsim.estimation.controls.control import trained

            self.controls = trained(
                model, training, systems, options.seed, worker_count(options.workers)
            )
            plan.training_jobs += training.jobs
            plan.collectors.update({_name(name): each for name, each in self.controls.items()})

    def applies(self, run: SystemRun, quantity: Quantity) -> bool:
        if run.system not in self.controls:
            return False
        if isinstance(quantity, ShareOfJobs):
            longest = self.controls[run.system].waits[-1]
            return run.system == "original" and time_of(quantity) <= longest
        return isinstance(quantity, MeanQueue)

    def estimate(self, run: SystemRun, quantity: Quantity) -> Estimate | None:
        control = self.controls[run.system]
        if isinstance(quantity, ShareOfJobs):
            # Any mixture of corrections has mean 0. This one is of the two nearest levels.
            levels, wait = control.waits, time_of(quantity)
            weights = np.array([0, *(np.interp(wait, levels, one) for one in np.eye(len(levels)))])
            share = self._corrected(run, lambda sums: run.job_counts(quantity, sums), weights)
            return share and near_time_average(run, quantity, run.with_unseen(quantity, share))
        average = run.by(TIME_AVERAGE, quantity)
        if average is None or average.method == NO_WAITING:
            return None
        rate, weights = run.model.arrival_rate, np.eye(len(control.to_sums))[0]
        queue = self._corrected(run, lambda sums: (run.queue_area(sums), sums.jobs / rate), weights)
        return queue and run.with_unseen(quantity, queue)

    def _corrected(
        self, run: SystemRun, ratio: Callable[[Any], tuple[Floats, Floats]], weights: Floats
    ) -> Estimate | None:
        """A `ratio` of sums, with a mixture of the corrections added to its numerator."""

        def correction(sums: Any) -> Floats:
            return sums.collected[_name(run.system)] @ weights / ratio(sums)[1]

        low, high = at_level(run.averages.measure(correction), IMPLAUSIBLE)
        if not low <= 0 <= high:
            return None
        estimate = run.averages.measure(lambda sums: np.divide(*ratio(sums)) + correction(sums))
        if why_unreliable(run.model, run.system, arrival_order=4):  # it uses squared gaps
            estimate = replace(estimate, reliable=False, jobs_needed=None)
        return replace(estimate, method=self.method)


def _name(system: str) -> str:
    return f"corrections of {system}"
