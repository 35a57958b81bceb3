"""The paper's expectations in terms of the auditor's sums.

Each function takes the sums `s`, whose first axis runs over the rows of the jackknife.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ggnsim.checks.evidence import Evidence
from ggnsim.engines.base import Tally
from ggnsim.model import Model


def completions(s: Tally) -> Any:
    return s["completions"].sum(axis=(1, 2))


def wasted(s: Tally) -> Any:
    """Completions that found Q = 0."""
    return s["completions"][:, 0].sum(axis=1)


def mean_w(s: Tally) -> Any:
    """E_π[Σ μ_j R_j] over each group."""
    return s["w_over_time"].sum(axis=1) / s["time"][:, None]


def mean_a(s: Tally) -> Any:
    """E_π[Λ R_a]."""
    return s["a_over_time"].sum(axis=1) / s["time"]


def gamma_s(model: Model, s: Tally) -> Any:
    """Σ Γ_s,j over each group."""
    return (1 - model.rho) * (s["w_at_completions"][:, 0] / wasted(s)[:, None] - mean_w(s))


def gamma_a(model: Model, s: Tally) -> Any:
    return (1 - model.rho) * (s["a_at_completions"][:, 0].sum(axis=1) / wasted(s) - mean_a(s))


def others(model: Model, s: Tally, k: int, g: int) -> Any:
    """Pairs of a completion in class k and a server of group g other than the one completing."""
    return model.groups[g].count * s["completions"][:, k].sum(axis=1) - s["completions"][:, k, g]


def empty_without(model: Model, s: Tally, g: int) -> Any:
    """Such pairs (i, j) with Q_without_j = 0."""
    return others(model, s, 0, g) - s["behind"][:, g]


def w_empty_without(s: Tally, g: int) -> Any:
    """The sum of μ_j R_j over those pairs."""
    return s["w_at_completions"][:, 0, g] - s["w_behind"][:, g]


def stable_groups(ev: Evidence) -> list[tuple[int, str, float]]:
    """The groups with a stable leave-one-out queue: index, label, and 1 − ρ − μ_j/μ_total."""
    slack = ev.model.slack_without
    return [(g, name, float(slack[g])) for g, name in ev.groups() if slack[g] > 0]


def unstable_notes(ev: Evidence) -> Iterator[str]:
    unstable = [str(g + 1) for g, slack in enumerate(ev.model.slack_without) if slack <= 0]
    if unstable:
        which = "" if ev.model.identical else f" for group {', '.join(unstable)}"
        yield f"The leave-one-out queue is unstable{which}: Λ ≥ μ_total − μ_j."
