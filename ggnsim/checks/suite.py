"""Runs the checks on the evidence, lengthens it until they can tell, and gives the verdicts."""

from __future__ import annotations

import importlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ggnsim.checks.claim import CLAIMS, Claim, Comparison
from ggnsim.checks.evidence import Evidence
from ggnsim.checks.verdicts import FALSE_ALARM, INCONCLUSIVE, NOT_APPLICABLE, judge, worst
from ggnsim.report import plain

# Importing a module registers its claims. This is the order of the proof, and of the table.
MODULES = "paths dominance renewal residuals equalities adjoint own_function covariances theorems"
for _module in MODULES.split():
    importlib.import_module(f"ggnsim.checks.{_module}")

GROWTH = 4


@dataclass(frozen=True)
class Measurement:
    """One comparison, judged. `low` and `high` are the 95% interval of `measured`."""

    label: str
    measured: float
    low: float
    high: float
    relation: str
    predicted: float
    tolerance: float
    """The breach, in the units of `measured`, that `holds` rules out."""
    method: str
    reliable: bool
    jobs_needed: int | None
    first_offence: dict[str, Any] | None
    verdict: str


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. Its own numbers are those of the comparison that decided it."""

    name: str
    claim: str
    source: str
    verdict: str
    measured: float | None
    low: float | None
    high: float | None
    relation: str | None
    predicted: float | None
    first_offence: dict[str, Any] | None
    reason: str | None
    """Why the claim, or part of it, does not apply; or a caveat."""
    comparisons: list[Measurement]


def claim_names() -> list[str]:
    """All claims in the order of `MODULES`, whichever of them was imported first."""
    places = {f"ggnsim.checks.{name}": place for place, name in enumerate(MODULES.split())}
    return sorted(CLAIMS, key=lambda name: places.get(CLAIMS[name].test.__module__, len(places)))


def run_checks(
    ev: Evidence, names: Sequence[str], tolerance: float, first_round: int
) -> tuple[list[Finding], int, bool]:
    """The findings, the steady-state jobs behind them, and whether Ctrl-C cut the run short."""
    claims = [CLAIMS[name] for name in names]
    outcomes: dict[str, list[Comparison | str]] = {}
    steady = []
    for claim in claims:
        if obstacle := claim.obstacle(ev.model):
            outcomes[claim.name] = [obstacle]
        elif claim.steady:
            steady.append(claim)
        else:
            outcomes[claim.name] = list(claim.test(ev))

    jobs = min(first_round, ev.budget)
    # Every look at a growing run is another chance of a false alarm.
    looks = 1 + math.ceil(math.log(ev.budget / jobs, GROWTH))
    while True:
        if steady:
            ev.run.extend(jobs, last=jobs == ev.budget)
            outcomes |= {claim.name: list(claim.test(ev)) for claim in steady}
        count = sum(isinstance(item, Comparison) for items in outcomes.values() for item in items)
        alpha = FALSE_ALARM / (looks * max(count, 1))
        findings = [_finding(ev, c, outcomes[c.name], tolerance, alpha) for c in claims]
        if not steady:
            return findings, 0, False
        wanted = [
            m.jobs_needed or 0
            for finding in findings
            if CLAIMS[finding.name].steady
            for m in finding.comparisons
            if m.verdict == INCONCLUSIVE
            and (m.reliable or (m.jobs_needed or math.inf) <= ev.budget)
        ]
        if ev.run.interrupted or jobs == ev.budget or not wanted:
            return findings, ev.run.jobs, ev.run.interrupted
        jobs = min(max(GROWTH * jobs, *wanted), ev.budget)


def _finding(
    ev: Evidence, claim: Claim, outcome: list[Comparison | str], tolerance: float, alpha: float
) -> Finding:
    judged = [_judged(item, tolerance, alpha) for item in outcome if isinstance(item, Comparison)]
    verdict = worst(m.verdict for m in judged)
    decisive = max((m for m in judged if m.verdict == verdict), key=_breach, default=None)
    shared = ("measured", "low", "high", "relation", "predicted", "first_offence")
    numbers: dict[str, Any] = {key: getattr(decisive, key, None) for key in shared}
    return Finding(
        name=claim.name,
        claim=claim.statement,
        source=claim.sources[not ev.model.identical],
        verdict=verdict,
        reason=" ".join(item for item in outcome if isinstance(item, str)) or None,
        comparisons=judged,
        **numbers,
    )


def _judged(comparison: Comparison, tolerance: float, alpha: float) -> Measurement:
    estimate, predicted = comparison.measured, float(comparison.predicted)
    allowed = tolerance * float(comparison.scale)
    verdict = judge(estimate, comparison.relation, predicted, allowed, alpha)
    offence = comparison.first_offence
    return Measurement(
        label=comparison.label,
        measured=estimate.mean,
        low=estimate.low,
        high=estimate.high,
        relation=comparison.relation,
        predicted=predicted,
        tolerance=allowed,
        method=estimate.method,
        reliable=estimate.reliable,
        jobs_needed=estimate.jobs_needed,
        first_offence=offence and plain(offence),
        verdict=verdict if comparison.binding else NOT_APPLICABLE,
    )


def _breach(m: Measurement) -> float:
    """How far the interval reaches beyond the claim, in tolerances."""
    over, under = m.high - m.predicted, m.predicted - m.low
    reach = {"≤": over, "≥": under, "=": max(over, under)}[m.relation]
    return reach / (m.tolerance or 1)
