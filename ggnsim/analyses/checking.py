"""`check`: every step of the proof, put to the test on one model."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ggnsim.checks.evidence import Evidence
from ggnsim.checks.own_function import State
from ggnsim.checks.suite import Finding, claim_names, run_checks
from ggnsim.checks.verdicts import INCONCLUSIVE, VERDICTS, VIOLATED, worst
from ggnsim.engines import engine_named
from ggnsim.engines.base import STARTS
from ggnsim.engines.streams import chosen_first_arrival, chosen_seed
from ggnsim.estimation.lanes import worker_count
from ggnsim.estimation.run_length import affordable_jobs, require_affordable, run_length
from ggnsim.estimation.scales import doubt
from ggnsim.inputs import InputError, listed, one_of, positive, some_of, whole
from ggnsim.model import Model, require_stable
from ggnsim.progress import Interrupted, Report, reporter
from ggnsim.report import Block, Result, Table, number
from ggnsim.theory.bounds import RECURRENCE_NOTE

TOLERANCE = 0.05
BUDGETS = {"compiled": 2**27, "simpy": 2**19}
"""The most jobs in the steady-state run. Either takes about half a minute on one core."""
REPLICATIONS = {"compiled": 400, "simpy": 100}
OWN_FUNCTION = "bar_own_function"


@dataclass(frozen=True, repr=False)
class Checks(Result):
    """A verdict on each claim. `checks["name"]` picks one."""

    model: Model
    n: int
    rho: float
    seed: int
    engine: str
    jobs: int
    tolerance: float
    verdict: str
    """The worst of the verdicts."""
    checks: list[Finding]
    interrupted: bool
    warnings: list[str]
    notes: list[str]

    def __getitem__(self, name: str) -> Finding:
        return {finding.name: finding for finding in self.checks}[name]

    def _records(self) -> list[dict[str, Any]]:
        return [{k: v for k, v in vars(f).items() if k != "comparisons"} for f in self.checks]

    def _blocks(self) -> Iterator[Block]:
        yield str(self.model)
        yield (
            f"{self.jobs:,} steady-state jobs, seed {self.seed}, {self.engine} engine, "
            f"tolerance {100 * self.tolerance:g}%"
        )
        marks: dict[str, int] = defaultdict(lambda: len(marks) + 1)
        rows = []
        for f in self.checks:
            mark = "".join(f" [{marks[remark]}]" for remark in _remarks(f))
            spread = f"±{number(width / 2, 2)}" if (width := (f.high or 0) - (f.low or 0)) else ""
            predicted = "-" if f.relation is None else f"{f.relation} {number(f.predicted, 4)}"
            claim = f"{f.source}: {f.claim}{mark}"
            rows.append([claim, number(f.measured, 4), spread, predicted, f.verdict])
        yield Table("", ["claim", "measured", "95%", "predicted", "verdict"], rows)
        yield from (f"[{index}] {remark}" for remark, index in marks.items())
        counts = Counter(finding.verdict for finding in self.checks)
        yield "Verdicts: " + ", ".join(f"{counts[v]} {v}" for v in VERDICTS if counts[v])
        yield from self.notes


def check(
    model: Model,
    *,
    jobs: float | None = None,
    precision: float | None = None,
    max_jobs: float | None = None,
    only: str | Sequence[str] | None = None,
    at: float | Sequence[float] = (),
    replications: int | None = None,
    start: str = "fresh",
    first_arrival: float | None = None,
    test_function: Callable[[State], float] | None = None,
    seed: int | None = None,
    engine: str = "compiled",
    workers: int | None = None,
    progress: bool | Report = False,
) -> Checks:
    """Test each claim of the paper on `model`, or `only` the named ones.

    The steady-state run has `jobs` arrivals, or grows until every claim is decided, for at most
    `max_jobs`. `precision` is the relative breach that `holds` must rule out (5% by default).
    Dominance is also tested `at` finite times, over `replications` paths that begin with `start`
    and `first_arrival`. A `test_function` of a `State` gets a check of the BAR of its own.
    """
    require_stable(model)
    require_affordable(model)
    make = engine_named(engine)
    length = run_length(model, engine, jobs, precision, max_jobs)
    budget = length.budget
    if jobs is None and max_jobs is None:  # the auditor's work grows with the number of groups
        budget = affordable_jobs(model, engine, BUDGETS[engine] / (1 + len(model.groups) // 8))
    tolerance = TOLERANCE if precision is None or length.precision is None else length.precision
    names = _names(only, test_function)
    with reporter(progress, "jobs") as report:
        evidence = Evidence(
            model,
            make,
            chosen_seed(seed),
            budget,
            start=one_of("start", start, STARTS),
            first_arrival=chosen_first_arrival(first_arrival),
            times=[positive("at", time) for time in listed(at)],
            replications=whole(
                "replications",
                REPLICATIONS[engine] if replications is None else replications,
                most=10**6,
            ),
            test_function=test_function,
            workers=worker_count(workers),
            report=report,
        )
        first_round = budget if jobs is not None else max(budget // 256, min(budget, 2**17))
        findings, spent, interrupted = run_checks(evidence, names, tolerance, first_round)
    result = Checks(
        model=model,
        n=model.n,
        rho=model.rho,
        seed=evidence.seed,
        engine=engine,
        jobs=spent,
        tolerance=tolerance,
        verdict=worst(finding.verdict for finding in findings),
        checks=findings,
        interrupted=interrupted,
        warnings=list(_warnings(model, findings, interrupted)),
        notes=[RECURRENCE_NOTE] * bool(spent),
    )
    if interrupted:
        raise Interrupted(result)
    return result


def _names(only: str | Sequence[str] | None, test_function: Any) -> list[str]:
    if test_function is not None and not callable(test_function):
        raise InputError(f"test_function must be a function of a State, not {test_function!r}.")
    offered = [name for name in claim_names() if name != OWN_FUNCTION or test_function]
    if only is None:
        return offered
    wanted = some_of("only", "check", only, offered)
    return [name for name in offered if name in wanted or name == OWN_FUNCTION]


def _remarks(finding: Finding) -> Iterator[str]:
    if finding.reason:
        yield finding.reason
    if finding.verdict == VIOLATED and finding.first_offence:
        parts = (f"{key} {value}" for key, value in finding.first_offence.items())
        yield f"First offence: {', '.join(parts)}."
    elif finding.verdict == VIOLATED:
        broken = [m.label for m in finding.comparisons if m.verdict == VIOLATED]
        yield f"Violated for {'; '.join(broken)}."
    elif finding.verdict == INCONCLUSIVE and not all(m.reliable for m in finding.comparisons):
        yield "The interval is not reliable in a run of this length."


def _warnings(model: Model, findings: list[Finding], interrupted: bool) -> Iterator[str]:
    yield from model.warnings
    if interrupted:
        yield "Stopped by Ctrl-C; the verdicts are from the jobs run so far."
    undecided = [m for f in findings if f.verdict == INCONCLUSIVE for m in f.comparisons]
    if not undecided:
        return
    needed = max(m.jobs_needed or 0 for m in undecided)
    if why := doubt(model, "original", arrival_order=4):
        yield why
    elif needed:
        yield f"Some claims need a run of about {needed:,} jobs or more to be decided."
    else:
        yield "Some intervals are too wide to decide. Run more jobs, or more replications."
