"""Lemmas 8 and 17: the covariance terms, and the two halves of the key decomposition."""

from __future__ import annotations

from collections.abc import Iterator

from ggnsim.checks import palm
from ggnsim.checks.claim import Comparison, claim
from ggnsim.checks.evidence import Evidence
from ggnsim.theory import formulas
from ggnsim.theory.assumptions import STEADY, lattice_obstacle, residual_obstacle, theorem_obstacle

SOURCES = "Lemma 8", "Lemma 17"


@claim("Γ_s,j is under its bound", *SOURCES, needs=(theorem_obstacle, *STEADY))
def gamma_s(ev: Evidence) -> Iterator[Comparison]:
    model = ev.model
    for g, name in ev.groups():
        group = model.groups[g]
        mean = ev.measure(lambda s: palm.gamma_s(model, s)[:, g] / group.count)
        scale = min(1 - model.rho, group.rate / model.capacity) * group.law.r_max
        yield Comparison(f"{name}Γ_s,j", mean, "≤", formulas.gamma_s_bound(model)[g], scale)


@claim("−Γ_a is under its bound", *SOURCES, needs=STEADY)
def gamma_a(ev: Evidence) -> Iterator[Comparison]:
    model, slack = ev.model, 1 - ev.model.rho
    mean = ev.measure(lambda s: -palm.gamma_a(model, s))
    scale = slack * (model.arrival.scv + 1) / 2
    yield Comparison("−Γ_a", mean, "≤", slack * formulas.arrival_term(model), scale)


@claim("key decomposition: first half", *SOURCES, needs=(residual_obstacle, *STEADY))
def key_first_half(ev: Evidence) -> Iterator[Comparison | str]:
    yield from palm.unstable_notes(ev)
    for g, name, slack in palm.stable_groups(ev):
        group = ev.model.groups[g]
        mean = ev.measure(
            lambda s: s["w_behind"][:, g] / (group.count * palm.completions(s)), slack
        )
        bound = group.rate / ev.model.capacity * group.law.r_max
        yield Comparison(f"{name}E_s[μR_j; Q = 0 < Q_without_j]", mean, "≤", bound, bound)


@claim("key decomposition: second half", *SOURCES, needs=(lattice_obstacle, *STEADY))
def key_second_half(ev: Evidence) -> Iterator[Comparison | str]:
    yield from palm.unstable_notes(ev)
    for g, name, slack in palm.stable_groups(ev):
        count, half = ev.model.groups[g].count, formulas.m2(ev.model)[g] / 2
        mean = ev.measure(
            lambda s: palm.w_empty_without(s, g) / (count * palm.completions(s)), slack
        )
        label = f"{name}E_s[μR_j; Q_without_j = 0]"
        yield Comparison(label, mean, "=", slack * half, (1 - ev.model.rho) * half)
