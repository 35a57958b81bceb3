"""`estimate`: the one way from a model and some quantities to their steady-state estimates."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ggnsim.engines.base import Setup
from ggnsim.estimation.averages import NO_WAITING
from ggnsim.estimation.collectors import open_replication
from ggnsim.estimation.estimators.base import Plan, new_estimators
from ggnsim.estimation.estimators.boundary import BOUNDARY
from ggnsim.estimation.intervals import Estimate, needing
from ggnsim.estimation.options import RunOptions
from ggnsim.estimation.replications import Run, worker_count
from ggnsim.estimation.results import (
    LeaveOneOutEstimates,
    SystemEstimates,
    as_shown,
    leave_one_out_estimates,
    system_estimates,
    with_curves,
)
from ggnsim.estimation.run_length import FIRST_ROUND_BESIDE_OWN, precise, require_affordable
from ggnsim.estimation.system_run import SystemRun, order_of
from ggnsim.estimation.time_scales import time_scales, why_unreliable
from ggnsim.inputs import InputError
from ggnsim.messages import WarningKind, WarningText, prefixed
from ggnsim.model import Model, stable_queues
from ggnsim.quantities import MeanQueue, Quantity
from ggnsim.report import in_a_list

Undecided = Callable[["Estimation"], Iterable[Estimate]]
"""Gives the estimates that leave a verdict open, which a longer run would settle."""
GROWTH_TO_DECIDE = 4
"""A run grows by this factor for such an estimate. Few rounds mean few false alarms."""
NOTABLE_SHARE = 0.01
"""Unseen overlaps of long jobs get a warning if they may add this share to the mean queue."""


def estimate(
    model: Model,
    quantities: Iterable[Quantity],
    options: RunOptions,
    systems: Sequence[str] = ("original",),
    *,
    curves: bool = False,
    undecided: Undecided = lambda estimation: (),
) -> Estimation:
    """Simulate `systems` for as long as `options` say. A precision applies to all `quantities`.

    Ctrl-C ends the run early, and sets `interrupted`. With `curves` the whole tails of Q and of
    the wait are kept, for a figure. A run of no fixed length also goes on while
    `undecided` names an estimate.
    """
    plan = Plan(model, tuple(systems), tuple(dict.fromkeys(quantities)), options, curves)
    if plan.systems != ("original",):
        require_affordable(model)
    for quantity in plan.quantities:
        if not set(quantity.systems) & set(systems):
            system = quantity.systems[0]
            raise InputError(
                f"The {quantity.name} is measured in the {system} system. Add it to systems."
            )
    estimation = Estimation(plan)
    estimation.run_to_length(undecided)
    return estimation


class Estimation:
    """A steady-state simulation, and what its estimators make of it so far."""

    def __init__(self, plan: Plan) -> None:
        model, options = plan.model, plan.options
        self.plan, self.model = plan, model
        self.engine, self.length = options.engine_for(model), options.length_for(model)
        self.scales = time_scales(model, plan.systems[-1])  # the last is the slowest to settle
        workers = worker_count(options.workers)
        self.estimators = new_estimators()
        for estimator in self.estimators.values():
            estimator.prepare(plan)

        def open_path(index: int) -> Any:
            queue = int(options.busy_start)
            setup = Setup(model, options.seed, index, plan.systems, initial_queue=queue)
            return open_replication(self.engine.make, setup, plan.collectors)

        replications = self.length.replications(self.scales)
        self.run: Run[Any] = Run(
            open_path, replications, model.n, workers, options.report, plan.training_jobs
        )
        self.own_runs = {method: e.samples for method, e in self.estimators.items() if e.samples}
        self._systems: dict[tuple[str, int | None], SystemRun] = {}

    @property
    def jobs(self) -> int:
        """A run of a fixed length does not count the estimators' own samples."""
        own = sum(run.jobs for run in self.own_runs.values()) if self.length.precision else 0
        return self.run.jobs + own

    @property
    def interrupted(self) -> bool:
        return any(run.interrupted for run in (self.run, *self.own_runs.values()))

    def run_to_length(self, undecided: Undecided) -> None:
        """Lengthen each run in rounds, for as long as an estimate that comes from it asks."""
        targets = self._first_targets()
        while targets:
            self._systems.clear()
            for run, target in targets.items():
                try:
                    run.extend(target, last=target == self.length.budget)
                except KeyboardInterrupt:  # it came before this run had anything to show
                    if run is self.run:
                        raise
                if run.interrupted:
                    return
            targets = self._next_targets(undecided) if self.length.precision else {}

    def _first_targets(self) -> dict[Run[Any], int]:
        length = self.length
        targets = {self.run: length.first_round(self.scales, self.run.trained)}
        for method, run in self.own_runs.items():
            targets[run] = length.first_own_round(self.estimators[method].first_jobs)
            if length.precision:
                targets[self.run] = min(
                    targets[self.run], self.run.trained + FIRST_ROUND_BESIDE_OWN
                )
        return targets

    def _next_targets(self, undecided: Undecided) -> dict[Run[Any], int]:
        goals = [*self.goals().values(), *self._contenders()]
        for open_one in undecided(self):
            goals.append(needing(open_one, GROWTH_TO_DECIDE * self._source_of(open_one).jobs))
        targets = {}
        for run in (self.run, *self.own_runs.values()):
            own_goals = [goal for goal in goals if self._source_of(goal) is run]
            targets[run] = self.length.next_round(run.jobs, own_goals, own=run is not self.run)
        return {run: jobs for run, jobs in targets.items() if jobs}

    def _contenders(self) -> Iterator[Estimate]:
        """Estimates from own samples that are not yet reliable, and may win once they are."""
        for run, quantity in itertools.product(self._stable_systems(), self.plan.quantities):
            for method in self.own_runs if run.system in quantity.systems else ():
                own, best = run.by(method, quantity), run.best(quantity)
                settled = precise(as_shown(quantity, best), self.length.precision or 0)
                if own and own.jobs_needed and (best.method == NO_WAITING or not settled):
                    yield own

    def system(self, name: str = "original", group: int | None = None) -> SystemRun:
        if (name, group) not in self._systems:
            self._systems[name, group] = SystemRun(
                self.model, self.run, name, self.estimators, self.plan.collectors, group
            )
        return self._systems[name, group]

    def best(self, quantity: Quantity, system: str = "original") -> Estimate:
        return self.system(system).best(quantity)

    def system_estimates(self, name: str) -> SystemEstimates | None:
        """The standard quantities and the plan's, for "original" or "modified" if it was run."""
        if name not in self.plan.systems:
            return None
        run = self.system(name)
        return with_curves(system_estimates(run, self.plan.quantities), run, self.plan)

    def leave_one_out(self) -> list[LeaveOneOutEstimates] | None:
        if "leave-one-out" not in self.plan.systems:
            return None
        stable = {run.group: run for run in self._stable_systems()}
        return [
            leave_one_out_estimates(self.plan, group, stable.get(group))
            for group in range(len(self.model.groups))
        ]

    def goals(self) -> dict[str, Estimate]:
        """The estimates that a precision applies to, by the names that warnings give them."""
        goals = {}
        for quantity in self.plan.quantities:
            for run in self._stable_systems():
                if run.system in quantity.systems:
                    goals[_goal_name(run, quantity)] = as_shown(quantity, run.best(quantity))
        return goals

    @property
    def precision_met(self) -> bool | None:
        """None for a run of a fixed length."""
        precision = self.length.precision
        return (
            all(precise(goal, precision) for goal in self.goals().values()) if precision else None
        )

    def warnings(self) -> list[str]:
        """Where the run fell short. What the laws have to say is in the model's warnings."""
        found = list(self.engine.warnings)
        if self.interrupted:
            text = f"Stopped by Ctrl-C after {self.jobs:,} jobs; the estimates are from those."
            found.append(WarningText(text, WarningKind.INTERRUPTED))
        for run, quantity in itertools.product(self._stable_systems(), self.plan.quantities):
            if run.system in quantity.systems and not run.best(quantity).reliable:
                reason = why_unreliable(self.model, run.system, queue_order=order_of(quantity))
                found += filter(None, [reason])
        found += itertools.islice(self._overlap_warnings(), 1)
        goals, short_of = self.goals(), defaultdict(list)
        needed = max((goal.jobs_needed or 0 for goal in goals.values()), default=0)
        for name, goal in goals.items():
            for text in self._shortfalls(goal, needed):
                short_of[text].append(name)
        found += (prefixed(in_a_list(names), text) for text, names in short_of.items())
        return list(dict.fromkeys(found))

    def _source_of(self, estimate: Estimate) -> Run[Any]:
        return self.own_runs.get(estimate.method, self.run)

    def _stable_systems(self) -> list[SystemRun]:
        return [self.system(*queue) for queue in stable_queues(self.model, self.plan.systems)]

    def _overlap_warnings(self) -> Iterator[WarningText]:
        for run in self._stable_systems():
            queue = run.best(MeanQueue())
            if queue.reliable and queue.method not in (BOUNDARY, *self.own_runs):
                unseen = run.unseen_overlaps(MeanQueue())
                if unseen > max(queue.half_width, NOTABLE_SHARE * queue.mean):
                    text = (
                        f"{run.name}: several long jobs at once are too rare for this run to "
                        f"measure, and may add {unseen:.2g} to E[Q]. The intervals allow for "
                        "that; plan with their upper ends, since the means are probably too low."
                    )
                    yield WarningText(text, WarningKind.UNRELIABLE)

    def _shortfalls(self, goal: Estimate, needed: int) -> Iterator[WarningText]:
        """`needed` is the number of jobs that would make every goal reliable."""
        budget, precision = self.length.budget, self.length.precision
        why = "".join(f" {each.why_not}" for each in self.estimators.values() if each.why_not)
        if goal.method == NO_WAITING:
            text = "no waiting was seen. Use the upper end: it is what so long a run can miss."
            yield WarningText(text + why, WarningKind.IMPRECISE)
        if goal.jobs_needed:
            text = f"the run is too short. Allow about {needed:,} jobs, by --jobs or --max-jobs."
            yield WarningText(text, WarningKind.UNRELIABLE)
        elif goal.reliable and precision and not precise(goal, precision):
            if self._source_of(goal).jobs >= budget:
                text = (
                    f"the budget of {budget:,} jobs ran out before the precision of "
                    f"{precision:g} was met. Raise --max-jobs to go on."
                )
                yield WarningText(text, WarningKind.IMPRECISE)
            elif goal.method != NO_WAITING and not self.interrupted:
                text = "too near zero for a relative precision. Use the upper end of the interval."
                yield WarningText(text + why, WarningKind.IMPRECISE)


def _goal_name(run: SystemRun, quantity: Quantity) -> str:
    if quantity == MeanQueue():
        return run.name
    return quantity.label if run.system == "original" else f"{run.name} {quantity.label}"
