"""From replications to the sums that the estimates are made of."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from ggnsim.arrays import Floats, floats
from ggnsim.estimation.rare import plain
from ggnsim.estimation.rare.conditioning import Conditioning
from ggnsim.estimation.rare.design import COARSE_DEPTHS, Design
from ggnsim.estimation.rare.plain import Outcomes


class Statistic(NamedTuple):
    """A function of W, in mean service times, or of Q. It is 0 if no job waits."""

    function: Callable[[Floats], Floats]
    outcome: Literal["wait", "queue", "expected_queue"]
    """The field of `Outcomes` that it takes. The last serves only a linear function."""
    of_surplus: Callable[[Floats], Floats] | None = None
    """About its mean when the system holds n jobs and so many more. It is a control variate:
    for N − n its mean is known, and for the coarse model's surplus it is cheap to sample."""


@dataclass
class RareSums:
    """Each replication gives one term for each statistic. The terms' mean is the estimate."""

    replications: Floats
    terms: Floats
    """[statistic] Their sum."""
    squares: Floats
    fourth_powers: Floats
    by_depth: Floats
    """[statistic, depth] The part of `terms` that going back to each depth has added."""


class RareSampler:
    """Each replication counts as the mean number of jobs, so that no outcome decides a length."""

    stride = 2**17

    def __init__(
        self, design: Design, statistics: Sequence[Statistic], rng: Generator, compiled: bool
    ) -> None:
        self.design, self.statistics, self.rng, self.jobs = design, statistics, rng, 0
        self.replicate: Callable[[Outcomes], None] = partial(plain.replicate, design, rng)
        if compiled:
            from ggnsim.estimation.rare import kernels, serving

            poisson = isinstance(design.measure, Conditioning)
            kernel = kernels.replicate_conditioned if poisson else kernels.replicate_tilted
            work = serving.workspace(design.pasts)
            self.replicate = partial(kernel, design.pasts, design.measure, rng, work)

    def advance(self, jobs: int) -> RareSums:
        each, (pasts, measure, *_) = self.design.jobs_a_replication, self.design
        count = math.floor((self.jobs + jobs) / each) - math.floor(self.jobs / each)
        self.jobs += jobs
        outcomes = Outcomes.zeros(pasts, count)
        self.replicate(outcomes)
        if isinstance(measure, Conditioning):
            outcomes.log_weight[:] = measure.log_weight_of(outcomes.counts, pasts.aims)
        weights = np.exp(outcomes.log_weight)[:, None] / pasts.reach
        coarse = (
            _TwoLevels(self.design, outcomes, self.rng) if self.design.coarse and count else None
        )
        sums = []
        for function, outcome, of_surplus in self.statistics:
            values = function(getattr(outcomes, outcome))
            if of_surplus:
                surplus = coarse.of_true_pasts if coarse else outcomes.counts[:, :1] - pasts.n
                values = values - of_surplus(surplus)
            # Rhee and Glynn's coupled sum: what a longer past adds, over the chance of reaching it.
            added = weights * np.diff(values, axis=1, prepend=0)
            if of_surplus and coarse:
                added[:, 0] += coarse.means(of_surplus)
            terms = added.sum(axis=1)
            squares = terms * terms
            sums.append((terms.sum(), squares.sum(), (squares * squares).sum(), added.sum(axis=0)))
        return RareSums(floats(count), *map(floats, zip(*sums, strict=True)))


class _TwoLevels:
    """The coarse model's surplus in the true pasts, and in many more that are drawn for it."""

    def __init__(self, design: Design, outcomes: Outcomes, rng: Generator) -> None:
        pasts, measure, _, coarse = design
        assert coarse is not None
        spanned = [coarse.knots <= length for length in pasts.lengths[:COARSE_DEPTHS]]
        by_depth = np.transpose([coarse.surplus(outcomes.counts * knots) for knots in spanned])
        self.of_true_pasts = by_depth[:, np.minimum(np.arange(len(pasts.reach)), len(spanned) - 1)]

        shape = len(outcomes.counts), design.coarse_pasts
        counts, log_weights = coarse.draw(rng, math.prod(shape))
        self.weights = np.exp(log_weights - measure.log_scale).reshape(shape)
        self.surplus = coarse.surplus(counts).reshape(shape)
        self.surplus_of_n = counts[:, 0].reshape(shape) - pasts.n

    def means(self, of_surplus: Callable[[Floats], Floats]) -> Floats:
        """[replication] Over its own coarse pasts, less the part that is known."""
        rest = of_surplus(self.surplus) - of_surplus(self.surplus_of_n)
        return (self.weights * rest).mean(axis=1)
