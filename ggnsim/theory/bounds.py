"""Every upper bound on a model's steady-state mean queue length, as one result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ggnsim.model import Model, require_stable
from ggnsim.report import Block, Result, Table, number
from ggnsim.theory import assumptions, formulas
from ggnsim.theory.closed_forms import erlang_c_queue

RECURRENCE_NOTE = (
    "Assumption 3 (the modified queue is positive Harris recurrent) cannot be checked; "
    "it is assumed."
)
UNEQUAL_NOTE = (
    "Theorem 2 is proved for the modified queue; its step to the original queue is supported by "
    "simulation, not by the proof."
)


@dataclass(frozen=True, repr=False)
class Bounds(Result):
    """The bounds on one model. One that does not apply is None, with a reason."""

    model: Model
    n: int
    rho: float
    r_s_max: float
    r_a_min: float
    bounds: dict[str, float | None]
    not_applicable: dict[str, str]
    terms: dict[str, float | None]
    approximations: dict[str, float | None]
    warnings: list[str]
    notes: list[str]

    @property
    def refined(self) -> float | None:
        """Theorem 1, or Theorem 2 for unequal servers."""
        return self.bounds["refined"]

    @property
    def simplified(self) -> float | None:
        """The refined bound with its minimum relaxed, so that n drops out."""
        return self.bounds["simplified"]

    @property
    def poisson(self) -> float | None:
        """Rmax/(1 − ρ), for Poisson arrivals."""
        return self.bounds["poisson"]

    @property
    def sharpened(self) -> float | None:
        """The refined bound less the smallest Rmax. It is ggnsim's, not the paper's."""
        return self.bounds["sharpened"]

    @property
    def kingman(self) -> float | None:
        """Kingman's bound, for one server."""
        return self.bounds["kingman"]

    @property
    def li_goldberg(self) -> float | None:
        """Li and Goldberg's bound at its best ε."""
        return self.bounds["li_goldberg"]

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"bound": name, "value": value, "not_applicable": self.not_applicable.get(name)}
            for name, value in self.bounds.items()
        ]

    def _blocks(self) -> Iterator[Block]:
        yield str(self.model)
        yield f"Rmax of service {number(self.r_s_max)}; Rmin of arrivals {number(self.r_a_min)}"
        theorem = "Theorem 1" if self.model.identical else "Theorem 2"
        rows = []
        for name, value in self.bounds.items():
            source = BOUNDS[name].source.format(theorem=theorem)
            reason = self.not_applicable.get(name)
            rows.append([name, number(value), f"Not applicable. {reason}" if reason else source])
        yield Table("Upper bounds on the mean queue length", ["bound", "value", "source"], rows)
        if self.refined is not None:
            rows = [[k, number(v), TERMS[k]] for k, v in self.terms.items()]
            yield Table("Terms of the refined bound", ["term", "value", "origin"], rows)
        rows = [[k, number(v), APPROXIMATIONS[k]] for k, v in self.approximations.items()]
        yield Table("Not proved bounds", ["formula", "value", "standing"], rows)
        yield from self.notes


def bounds(model: Model) -> Bounds:
    """Every bound on the mean number of waiting jobs in `model`."""
    require_stable(model)
    reasons = {name: why for name, bound in BOUNDS.items() if (why := bound.obstacle(model))}
    values = {n: None if n in reasons else float(b.formula(model)) for n, b in BOUNDS.items()}
    applies = "refined" not in reasons
    return Bounds(
        model=model,
        n=model.n,
        rho=model.rho,
        r_s_max=formulas.mean_r_max(model),
        r_a_min=model.arrival.r_min,
        bounds=values,
        not_applicable=reasons,
        terms=dict(
            zip(TERMS, formulas.refined_terms(model) if applies else [None] * 3, strict=True)
        ),
        approximations=_approximations(model),
        warnings=model.warnings,
        notes=[RECURRENCE_NOTE] + [UNEQUAL_NOTE] * (not model.identical) if applies else [],
    )


def _approximations(model: Model) -> dict[str, float | None]:
    usable = model.identical and not assumptions.variance_obstacle(model)
    variability = (model.arrival.scv + formulas.service_scv(model)) / 2
    return {
        "allen_cunneen": erlang_c_queue(model.n, model.rho) * variability if usable else None,
        "kingman_conjecture": formulas.kingman(model)
        if usable and model.arrival.memoryless
        else None,
    }


@dataclass(frozen=True)
class _Bound:
    formula: Callable[[Model], float]
    obstacle: Callable[[Model], str | None]
    source: str


BOUNDS = {
    "refined": _Bound(formulas.refined, assumptions.theorem_obstacle, "Hong, {theorem}"),
    "simplified": _Bound(
        formulas.simplified, assumptions.theorem_obstacle, "{theorem} with its minimum relaxed"
    ),
    "poisson": _Bound(
        formulas.poisson, assumptions.poisson_obstacle, "Rmax/(1 − ρ), from {theorem}"
    ),
    "sharpened": _Bound(
        formulas.sharpened, assumptions.theorem_obstacle, "ggnsim's own; not in the paper"
    ),
    "kingman": _Bound(
        formulas.kingman, assumptions.kingman_obstacle, "Kingman's bound for GI/GI/1"
    ),
    "li_goldberg": _Bound(
        formulas.li_goldberg, assumptions.li_goldberg_obstacle, "Li and Goldberg, at the best ε"
    ),
}
TERMS = {
    "single_server": "one server with the whole capacity",
    "service": "residual service times at an empty queue",
    "arrival": "the residual arrival time at an empty queue",
}
APPROXIMATIONS = {
    "allen_cunneen": "an approximation, for identical servers",
    "kingman_conjecture": "Kingman's formula, conjectured to bound M/GI/n",
}
