"""`simulate`: steady-state means beside the bounds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ggnsim.checks.verdicts import NOT_APPLICABLE, against_bound
from ggnsim.engines import engine_named
from ggnsim.engines.base import SYSTEMS, Setup
from ggnsim.engines.streams import chosen_seed
from ggnsim.estimation.estimators import (
    NO_WAITING,
    LeaveOneOutEstimates,
    SystemEstimates,
    estimate_leave_one_out,
    estimate_system,
)
from ggnsim.estimation.intervals import Estimate
from ggnsim.estimation.lanes import Run, worker_count
from ggnsim.estimation.run_length import (
    RunLength,
    precise,
    require_affordable,
    run_length,
    run_until_precise,
)
from ggnsim.estimation.scales import doubt, scales_of
from ggnsim.inputs import some_of
from ggnsim.model import Model
from ggnsim.progress import Interrupted, Report, reporter
from ggnsim.report import Block, Result, Table, interval, number, plain
from ggnsim.theory.bounds import bounds


@dataclass(frozen=True, repr=False)
class Simulation(Result):
    """Estimates for the systems that were run; the others are None."""

    model: Model
    n: int
    rho: float
    seed: int
    engine: str
    jobs: int
    original: SystemEstimates | None
    modified: SystemEstimates | None
    leave_one_out: list[LeaveOneOutEstimates] | None
    bounds: dict[str, float | None]
    not_applicable: dict[str, str]
    verdict: str
    """The original system's `best` against the refined bound."""
    precision_met: bool | None
    """None for a run of a fixed number of jobs."""
    interrupted: bool
    warnings: list[str]
    notes: list[str]

    def _estimates(self) -> Iterator[tuple[str, str, Estimate]]:
        for name, system in [("original", self.original), ("modified", self.modified)]:
            for quantity, estimate in vars(system).items() if system else ():
                if estimate is not None:
                    yield name, quantity, estimate
        for group in self.leave_one_out or ():
            if group.time_average:
                yield _leave_one_out_name(group), "time_average", group.time_average

    def _records(self) -> list[dict[str, Any]]:
        return [{"system": s, "quantity": q, **plain(e)} for s, q, e in self._estimates()]

    def _blocks(self) -> Iterator[Block]:
        yield str(self.model)
        yield f"{self.jobs:,} jobs, seed {self.seed}, {self.engine} engine"
        rows, last = [], ""
        for system, quantity, e in self._estimates():
            if quantity in LABELS:
                reliable = "yes" if e.reliable else "no"
                cells = [LABELS[quantity], number(e.mean), interval(e.low, e.high), reliable]
                rows.append(["" if system == last else system, *cells])
                last = system
        if rows:
            columns = ["system", "quantity", "mean", "95% interval", "reliable"]
            yield Table("", columns, rows, right=(2,))
        methods = [
            f"{e.method} ({s})" for s, quantity, e in self._estimates() if quantity == "best"
        ]
        if methods:
            yield f"Estimator of best: {', '.join(methods)}"
        if applicable := {k: number(v) for k, v in self.bounds.items() if v is not None}:
            yield Table("Bounds on E[Q]", list(applicable), [list(applicable.values())], right=())
        reason = self.not_applicable.get("refined", "The original system was not simulated.")
        why = f". {reason}" if self.verdict == NOT_APPLICABLE else ""
        yield f"Verdict on the refined bound: {self.verdict}{why}"
        yield from self.notes


LABELS = {
    "time_average": "E[Q], time average",
    "best": "E[Q], best",
    "mean_wait": "mean wait",
    "probability_of_waiting": "P[wait]",
    "utilisation": "utilisation",
}


def simulate(
    model: Model,
    *,
    jobs: float | None = None,
    precision: float | None = None,
    max_jobs: float | None = None,
    systems: str | Sequence[str] = ("original", "modified"),
    seed: int | None = None,
    engine: str = "compiled",
    workers: int | None = None,
    progress: bool | Report = False,
) -> Simulation:
    """Estimate the mean queue length of `model`, and set it beside the bounds.

    The run has `jobs` arrivals in total, or goes on until each `best` is reliable and has the
    relative half-width `precision` (1% by default), for at most `max_jobs`. A seed gives the same
    result for any number of `workers`. Ctrl-C raises `Interrupted`, which holds the result so far.
    """
    theory = bounds(model)
    chosen, seed = some_of("systems", "system", systems, SYSTEMS), chosen_seed(seed)
    if chosen != ("original",):
        require_affordable(model)
    make = engine_named(engine)
    length = run_length(model, engine, jobs, precision, max_jobs)
    scales = scales_of(model, chosen[-1])

    def estimates() -> dict[str, Any]:
        return {
            name: estimate_leave_one_out(model, run)
            if name == "leave-one-out"
            else estimate_system(model, run, name)
            for name in chosen
        }

    with reporter(progress, "jobs") as report:
        run = Run(
            lambda lane: make(Setup(model, seed, lane, chosen)),
            length.lanes(scales),
            model.n,
            worker_count(workers),
            report,
        )
        run_until_precise(run, length, scales, lambda: _goals(estimates()).values())

    found = estimates()
    goals, original, wanted = _goals(found), found.get("original"), length.precision
    result = Simulation(
        model=model,
        n=model.n,
        rho=model.rho,
        seed=seed,
        engine=engine,
        jobs=run.jobs,
        original=original,
        modified=found.get("modified"),
        leave_one_out=found.get("leave-one-out"),
        bounds=theory.bounds,
        not_applicable=theory.not_applicable,
        verdict=against_bound(original.best, theory.refined) if original else NOT_APPLICABLE,
        precision_met=None if wanted is None else all(precise(e, wanted) for e in goals.values()),
        interrupted=run.interrupted,
        warnings=list(dict.fromkeys(_warnings(model, found, run, length))),
        notes=theory.notes,
    )
    if run.interrupted:
        raise Interrupted(result)
    return result


def _leave_one_out_name(group: LeaveOneOutEstimates) -> str:
    return f"leave-one-out {group.group}"


def _goals(found: dict[str, Any]) -> dict[str, Estimate]:
    """The estimates that a precision applies to."""
    goals = {name: found[name].best for name in ("original", "modified") if name in found}
    groups = found.get("leave-one-out", ())
    return goals | {_leave_one_out_name(group): group.best for group in groups if group.best}


def _warnings(model: Model, found: dict[str, Any], run: Run, length: RunLength) -> Iterator[str]:
    yield from model.warnings
    if run.interrupted:
        yield f"Stopped by Ctrl-C after {run.jobs:,} jobs; the estimates are from those."
    yield from filter(None, (doubt(model, name) for name in found))
    for name, best in _goals(found).items():
        if best.method == NO_WAITING:
            yield f"{name}: no waiting was seen; the interval shows what so long a run can miss."
        if best.jobs_needed:
            yield f"{name}: the run is too short. It needs about {best.jobs_needed:,} jobs."
        elif best.reliable and length.precision and not precise(best, length.precision):
            if run.jobs == length.budget:
                yield (
                    f"{name}: the budget of {length.budget:,} jobs ran out before the precision "
                    f"of {length.precision:g} was met. Raise max-jobs to go on."
                )
            elif best.method != NO_WAITING and not run.interrupted:
                yield f"{name}: the mean is practically zero, too small for a relative precision."
    averages = [found[name].time_average for name in ("original", "modified") if name in found]
    needed = max((e.jobs_needed or 0 for e in averages), default=0)
    if needed and all(best.reliable for best in _goals(found).values()):
        yield f"The plain time averages need about {needed:,} jobs; until then read `best`."
    for group in found.get("leave-one-out", ()):
        if not group.stable:
            yield (
                f"{_leave_one_out_name(group)}: unstable at load {number(group.load, 4)}, "
                "so it has no mean."
            )
