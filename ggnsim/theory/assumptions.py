"""Whether a model meets a bound's assumptions. An obstacle is the reason why it does not."""

from __future__ import annotations

import math

from ggnsim.model import Model


def largest_epsilon(model: Model) -> float:
    """The largest ε up to 1/2 with a finite moment of order 2 + ε; 0 if there is none."""
    low, high, epsilon = 0.0, 0.5, 0.5
    while high - low > 1e-9:
        if math.isfinite(model.groups[0].law.unit_moment(2 + epsilon)):
            low = epsilon
        else:
            high = epsilon
        epsilon = (low + high) / 2
    return low


def variance_obstacle(model: Model) -> str | None:
    """Why the model's variances cannot be used, if they cannot."""
    for group in model.groups:
        if not math.isfinite(group.law.scv):
            return f"Service law {group.law} has {_no_variance(group.law.scv)}."
    return _arrival_obstacle(model)


def residual_obstacle(model: Model) -> str | None:
    """Why Assumption 1 (or its form for unequal servers) fails, if it does."""
    for group in model.groups:
        if math.isinf(group.law.r_max):
            return f"Assumption 1 fails: Rmax of {group.law} is infinite."
        if math.isnan(group.law.r_max):
            return f"Assumption 1 is in doubt: Rmax of {group.law} is unknown. Supply r_max."
    why = variance_obstacle(model)
    return why and f"Assumption 1 fails: {why[0].lower()}{why[1:]}"


def lattice_obstacle(model: Model) -> str | None:
    """Why Assumption 2 fails, if it does."""
    lattice = [group.law for group in model.groups if group.law.lattice]
    return f"Assumption 2 fails: service law {lattice[0]} is lattice." if lattice else None


def recurrence_obstacle(model: Model) -> str | None:
    """The one plain way for Assumption 3 to fail: two renewal processes on lattices."""
    if model.arrival.lattice + sum(g.count for g in model.groups if g.law.lattice) < 2:
        return None
    return (
        "Lattice laws can keep their starting phases for ever, so the modified queue need not "
        "have a unique steady state."
    )


def theorem_obstacle(model: Model) -> str | None:
    return residual_obstacle(model) or lattice_obstacle(model)


def _no_variance(scv: float) -> str:
    return "an infinite variance" if math.isinf(scv) else "a variance that may be infinite"


def _arrival_obstacle(model: Model) -> str | None:
    scv = model.arrival.scv
    return None if math.isfinite(scv) else f"The arrival law has {_no_variance(scv)}."


def poisson_obstacle(model: Model) -> str | None:
    return theorem_obstacle(model) if model.arrival.memoryless else "Arrivals are not Poisson."


def kingman_obstacle(model: Model) -> str | None:
    return variance_obstacle(model) if model.n == 1 else "It is proved for one server only."


def li_goldberg_obstacle(model: Model) -> str | None:
    if not model.identical:
        return "It needs identical servers."
    if largest_epsilon(model) == 0:
        return "It needs a finite service moment of an order above 2."
    return _arrival_obstacle(model)


STEADY = (variance_obstacle, recurrence_obstacle)
"""What the paper's steady-state identities need; they do not need a finite Rmax."""
