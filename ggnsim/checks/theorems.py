"""Theorems 1 and 2, and the sharpened bound, for both systems."""

from __future__ import annotations

from collections.abc import Iterator

from ggnsim.checks.claim import Comparison, claim
from ggnsim.checks.evidence import Evidence
from ggnsim.estimation.estimators import estimate_system
from ggnsim.theory import formulas
from ggnsim.theory.assumptions import theorem_obstacle
from ggnsim.theory.bounds import UNEQUAL_NOTE

SOURCES = "Theorem 1", "Theorem 2"
NEEDS = (theorem_obstacle,)


@claim("modified E[Q] ≤ refined bound", *SOURCES, needs=NEEDS)
def theorem_modified(ev: Evidence) -> Iterator[Comparison | str]:
    return _under(ev, "modified", formulas.refined(ev.model))


@claim("original E[Q] ≤ refined bound", *SOURCES, needs=NEEDS)
def theorem_original(ev: Evidence) -> Iterator[Comparison | str]:
    return _under(ev, "original", formulas.refined(ev.model))


@claim("modified E[Q] ≤ sharpened bound", "Not in the paper", needs=NEEDS)
def sharpened_modified(ev: Evidence) -> Iterator[Comparison | str]:
    return _under(ev, "modified", formulas.sharpened(ev.model))


@claim("original E[Q] ≤ sharpened bound", "Not in the paper", needs=NEEDS)
def sharpened_original(ev: Evidence) -> Iterator[Comparison | str]:
    return _under(ev, "original", formulas.sharpened(ev.model))


def _under(ev: Evidence, system: str, bound: float) -> Iterator[Comparison | str]:
    best = estimate_system(ev.model, ev.run, system).best
    yield Comparison(f"E[Q] ({best.method})", best, "≤", bound, bound)
    if system == "original" and not ev.model.identical:
        yield UNEQUAL_NOTE
