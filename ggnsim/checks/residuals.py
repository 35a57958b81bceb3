"""Lemmas 3, 4, 12 and 13: residual times given the queue lengths."""

from __future__ import annotations

from collections.abc import Iterator

from ggnsim.checks import palm
from ggnsim.checks.claim import Comparison, claim
from ggnsim.checks.evidence import Evidence
from ggnsim.theory import formulas
from ggnsim.theory.assumptions import (
    STEADY,
    lattice_obstacle,
    residual_obstacle,
)

LEAST_SHARE = 0.02
"""Rarer ranges of Q are not conditioned on: they would only ever be inconclusive."""


@claim("E[μR_j | Q] ≤ Rmax", "Lemma 3", "Lemma 12", needs=(residual_obstacle, *STEADY))
def service_residual_bound(ev: Evidence) -> Iterator[Comparison]:
    model = ev.model
    for g, name in ev.groups():
        count, r_max = model.groups[g].count, model.groups[g].law.r_max
        for k, given in _classes(ev):
            mean = ev.measure(lambda s: s["w_over_time"][:, k, g] / (count * s["time_in"][:, k]))
            yield Comparison(f"{name}over time, {given}", mean, "≤", r_max, r_max)
            if model.n > 1:
                mean = ev.measure(
                    lambda s: s["w_at_completions"][:, k, g] / palm.others(model, s, k, g)
                )
                yield Comparison(f"{name}at others' completions, {given}", mean, "≤", r_max, r_max)
    for g, name, slack in palm.stable_groups(ev):
        r_max = model.groups[g].law.r_max
        mean = ev.measure(lambda s: s["w_behind"][:, g] / s["behind"][:, g], slack)
        label = f"{name}at others' completions, Q = 0 < Q_without_j"  # the case the proof uses
        yield Comparison(label, mean, "≤", r_max, r_max)


@claim("E[ΛR_a | Q] ≥ Rmin", "Lemma 3", "Lemma 12", needs=STEADY)
def arrival_residual_bound(ev: Evidence) -> Iterator[Comparison]:
    r_min = ev.model.arrival.r_min
    for k, given in _classes(ev):
        mean = ev.measure(lambda s: s["a_over_time"][:, k] / s["time_in"][:, k])
        yield Comparison(f"over time, {given}", mean, "≥", r_min, 1)
        mean = ev.measure(
            lambda s: s["a_at_completions"][:, k].sum(axis=1) / s["completions"][:, k].sum(axis=1)
        )
        yield Comparison(f"at completions, {given}", mean, "≥", r_min, 1)


@claim(
    "R_j and {Q_without_j = 0} are uncorrelated",
    "Lemma 4",
    "Lemma 13",
    needs=(lattice_obstacle, *STEADY),
)
def uncorrelation(ev: Evidence) -> Iterator[Comparison | str]:
    yield from palm.unstable_notes(ev)
    for g, name, slack in palm.stable_groups(ev):
        mean = ev.measure(
            lambda s: palm.w_empty_without(s, g) / palm.empty_without(ev.model, s, g), slack
        )
        half = formulas.m2(ev.model)[g] / 2
        yield Comparison(f"{name}E_s[μR_j | Q_without_j = 0]", mean, "=", half, half)


def _classes(ev: Evidence) -> Iterator[tuple[int, str]]:
    """The ranges of Q to condition on. Q = 0, which the proof needs, is always among them."""
    sums, edges = ev.averages().batches.totals, ev.edges
    yield 0, "Q = 0"
    for k, low in enumerate(edges, start=1):
        if sums["completions"][0, k].sum() > LEAST_SHARE * sums["completions"][0].sum():
            yield k, f"Q > {low}" if k == len(edges) else f"{low} < Q ≤ {edges[k]}"
