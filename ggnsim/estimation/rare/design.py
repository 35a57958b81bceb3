"""Whether waiting is rare, how pasts are drawn if it is, and how long they are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ggnsim.arrays import Floats, floats
from ggnsim.estimation.rare.conditioning import Conditioning, conditioning
from ggnsim.estimation.rare.old_jobs import OldJobs, old_jobs
from ggnsim.estimation.rare.tables import TailTable, excess_at, survival_at, tabulated
from ggnsim.model import Model
from ggnsim.theory.assumptions import unmet_variance

if TYPE_CHECKING:
    from ggnsim.estimation.rare.coarse import CoarseModel
    from ggnsim.estimation.rare.tilting import Tilting

RARE = 0.04
"""Waiting is rare if P[N ≥ n] is below this. With many servers, that is from β = 1.75 up."""
RARE_BY_CHERNOFF = 0.2
"""Chernoff's bound on that chance, at the same β."""
RELAXATIONS, LEFT_TO_LONGER = 6, 0.01
"""The shortest past spans this many relaxation times, and all but this share of E[Q]."""
MOST_SCV = 3
"""A larger SCV of service comes from a few long jobs, for which `old_jobs` sets the length."""
GROWTH, THINNING, DEPTHS = 2, 4, 10
"""Each further past is `GROWTH` times as long, and one replication in `THINNING` goes on to it."""
COARSE_SERVERS, COARSE_LOAD, COARSE_BETA = 50, 0.5, 16
"""The least n and load for a coarse model, and the most β. Its tilt takes N to be about normal."""
COARSE_DEPTHS = 2
"""It spans the pasts of this many depths."""
JOBS_A_COARSE_PAST = 500
"""A coarse past is drawn for every so many jobs. That about minimises variance times cost."""
LONGEST_PAST = 2**19
"""In jobs. It limits the memory."""
POISSON_ERROR = 1e-3
"""The bias allowed for taking the present jobs that are older than a past to be Poisson."""


class Pasts(NamedTuple):
    """All that the drawing of a past needs, beside its change of measure."""

    n: int
    rate: float
    """Λ."""
    arrival: TailTable
    service: TailTable
    lengths: Floats
    """[depth] The lengths of the nested pasts."""
    reach: Floats
    """[depth] The chance that a replication goes back that far."""
    knots: Floats
    """The ages at which N is counted: 0, and those of any coarse model."""
    aims: Floats
    """[knot] The chance that it is this knot's N which is drawn near n."""


class Design(NamedTuple):
    pasts: Pasts
    measure: Conditioning | Tilting
    old_jobs: OldJobs
    coarse: CoarseModel | None

    @property
    def jobs_a_replication(self) -> float:
        """On average."""
        pasts = self.pasts
        return 1 + 2 * pasts.n + pasts.rate * float(pasts.reach @ pasts.lengths)

    @property
    def coarse_pasts(self) -> int:
        """For each replication."""
        return math.ceil(self.jobs_a_replication / JOBS_A_COARSE_PAST) if self.coarse else 0


@lru_cache(maxsize=4)
def design_for(model: Model, levels: Sequence[float] = ()) -> Design | None:
    """None unless waiting is rare. With Poisson arrivals, N is also drawn near the `levels`."""
    if not model.identical or unmet_variance(model) or not _may_be_rare(model):
        return None
    n, rate = model.n, model.n * model.rho
    ties = model.arrival.lattice and model.service.lattice
    arrival, service = (tabulated(law.unscaled, ties) for law in (model.arrival, model.service))
    if arrival is None or service is None:
        return None
    variability = model.arrival.scv + min(model.service.scv, MOST_SCV)
    shortest = RELAXATIONS * variability / (n * (1 - model.rho) ** 2)
    measure: Conditioning | Tilting | None
    if model.arrival.memoryless:
        measure = conditioning(n, model.rho, levels)
        old = old_jobs(model, service, -math.log(model.rho), lambda ages: excess_at(service, ages))
    else:
        from ggnsim.estimation.rare.tilting import tilting

        measure = tilted = tilting(n, rate, arrival, service)
        if tilted is None or tilted.log_scale > math.log(RARE_BY_CHERNOFF):
            return None
        old = old_jobs(
            model, service, tilted.theta, lambda x: np.interp(x, tilted.ages, tilted.older)
        )
        # These pasts start empty, so the jobs that have left need time to fill the servers.
        shortest = max(shortest + 2, _age_of_poisson_jobs(model, service, tilted.theta))
    lengths = max(shortest, old.age_beyond(LEFT_TO_LONGER)) * floats(GROWTH) ** np.arange(DEPTHS)
    lengths = lengths[rate * lengths <= LONGEST_PAST]
    if len(lengths) < 2:
        return None
    reach = floats(THINNING) ** -np.arange(len(lengths))
    assert measure is not None
    coarse = _coarse_model(model, service, lengths, levels)
    knots, aims = (coarse.knots, coarse.aims) if coarse else (np.zeros(1), np.ones(1))
    return Design(
        Pasts(n, rate, arrival, service, lengths, reach, knots, aims), measure, old, coarse
    )


def _coarse_model(
    model: Model, service: TailTable, lengths: Floats, levels: Sequence[float]
) -> CoarseModel | None:
    """None where it gains little, or where its own pasts would not reach all the `levels`."""
    n, root = model.n, math.sqrt(model.n)
    least_load = max(COARSE_LOAD, 1 - COARSE_BETA / root)
    suits = model.arrival.memoryless and n >= COARSE_SERVERS and model.rho >= least_load
    if not suits or max(levels, default=n) > n + root:
        return None
    from ggnsim.estimation.rare.coarse import coarse_model

    return coarse_model(n, model.rho, service, lengths[:COARSE_DEPTHS])


def _may_be_rare(model: Model) -> bool:
    """A quick test, which spares most models the tables."""
    n, rho, scv = model.n, model.rho, model.arrival.scv
    if model.arrival.memoryless:
        return bool(special.gammainc(n, n * rho) < RARE)
    # The variance of N over its mean lies between 1 and the gaps' SCV.
    variance = rho * min(scv, 1) / n
    return (1 - rho) ** 2 > special.ndtri(RARE) ** 2 * variance


def _age_of_poisson_jobs(model: Model, service: TailTable, theta: float) -> float:
    """The age from which present jobs are so sparse that they may be drawn as a Poisson process.

    The error in log E[exp(θN)] is about (SCV − 1)/2 times y(T) + Λ·∫ y(u)² du over u > T, where
    y(u) = (e^θ − 1)·P[S > u].
    """
    y = math.expm1(theta) * survival_at(service, service.times)
    integral = np.append(0, np.cumsum(-np.diff(service.times) * y[1:] ** 2))
    error = max(abs(model.arrival.scv - 1), 1) / 2 * (y + model.n * model.rho * integral)
    return float(service.times[np.count_nonzero(error <= POISSON_ERROR) - 1])
