"""The compiled twin of `plain`, which explains each step. It keeps a past in order of age."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from ggnsim.arrays import Floats
from ggnsim.engines.jit import helper, kernel
from ggnsim.estimation.rare.conditioning import Conditioning
from ggnsim.estimation.rare.design import Pasts
from ggnsim.estimation.rare.lookup import along, count_above, inverse, locate, position
from ggnsim.estimation.rare.plain import Outcomes
from ggnsim.estimation.rare.serving import SPARE_JOBS, Workspace, expected_queue, serve
from ggnsim.estimation.rare.tables import TailTable
from ggnsim.estimation.rare.tilting import Tilting


@kernel
def _count_in_service(age: Floats, service: Floats, knots: Floats, counts: Floats) -> None:
    for knot in range(len(knots)):
        then, total = knots[knot], 0
        for job in range(np.uint64(np.searchsorted(age, then)), np.uint64(len(age))):
            total += age[job] - service[job] < then
        counts[knot] = total


@kernel
def replicate_conditioned(
    pasts: Pasts, measure: Conditioning, rng: Generator, work: Workspace, outcomes: Outcomes
) -> None:
    times, survival, excess, survival_guide, excess_guide = pasts.service
    ages, services, mean_gap = work.age, work.service, 1 / pasts.rate
    drawn_age, drawn_service = work.jobs.arrival, work.jobs.service  # free until `serve`
    aims = np.cumsum(pasts.aims)
    for row in range(len(outcomes.wait)):
        depths = count_above(pasts.reach, rng.random())
        length = pasts.lengths[depths - 1]
        aim = pasts.knots[np.searchsorted(aims[:-1], 1 - rng.random())]
        drawn = np.searchsorted(measure.cumulative, 1 - rng.random())
        total = 0.0
        for job in range(drawn - 1, -1, -1):
            drawn_age[job] = total = total + rng.standard_exponential()
        total += rng.standard_exponential()
        for job in range(drawn):
            cell, part = locate(excess, excess_guide, drawn_age[job] / total)
            chance = (1 - rng.random()) * along(survival, cell, part)
            drawn_age[job] = aim + along(times, cell, part)
            drawn_service[job] = inverse(times, survival, survival_guide, chance)
        drawn_age[drawn] = np.inf

        age, count, merged = 0.0, 0, 0
        while age < length:
            age += rng.standard_exponential() * mean_gap
            while drawn_age[merged] < min(age, length):
                ages[count], services[count] = drawn_age[merged], drawn_service[merged]
                count, merged = count + 1, merged + 1
            if age < length:
                time = inverse(times, survival, survival_guide, 1 - rng.random())
                ages[count], services[count] = age, time
                count += (age < aim) | (age - time >= aim)
        for _ in range(rng.poisson(pasts.rate)):
            time = inverse(times, excess, excess_guide, 1 - rng.random())
            ages[count], services[count] = length, time
            count += length - time >= aim
        for job in range(merged, drawn):
            ages[count], services[count] = drawn_age[job], drawn_service[job]
            count += 1

        knots = pasts.knots[: np.searchsorted(pasts.knots, length, side="right")]
        _count_in_service(ages[:count], services[:count], knots, outcomes.counts[row])
        surplus = outcomes.counts[row, 0] - pasts.n
        for depth in range(depths):
            starts = serve(pasts.n, work, count, pasts.lengths[depth], True)
            outcomes.wait[row, depth:] = max(starts[0], 0.0)
            outcomes.queue[row, depth:] = count_above(starts[1:], 0.0)
            expected = expected_queue(pasts.service, work, starts[1:], surplus)
            outcomes.expected_queue[row, depth:] = expected


@helper
def _gap_to_instant(arrival: TailTable, rate: float, chance: float) -> float:
    return inverse(arrival.times, arrival.excess, arrival.excess_guide, chance) / rate


@kernel
def replicate_tilted(
    pasts: Pasts, tilting: Tilting, rng: Generator, work: Workspace, outcomes: Outcomes
) -> None:
    times, survival, excess, survival_guide, excess_guide = pasts.service
    ages, services, odds = work.age, work.service, math.exp(tilting.theta)
    room, rows = len(ages) - 2 * pasts.n - SPARE_JOBS // 2, len(tilting.ages)
    for row in range(len(outcomes.wait)):
        depths = count_above(pasts.reach, rng.random())
        length, age, log_weight = pasts.lengths[depths - 1], 0.0, -tilting.log_scale
        count = present = table = 0
        cell, part = np.uint64(len(times) - 2), 0.0
        while age < length and count < room:
            while table + 1 < rows and tilting.ages[table + 1] <= age:
                table += 1
            drawn, within = locate(
                tilting.cumulative[table], tilting.guide[table], 1 - rng.random()
            )
            age += along(tilting.gaps, drawn, within)
            cell, part = position(times, cell, age)
            stays = along(survival, cell, part)
            total = 1 + (odds - 1) * stays
            chance = (1 - rng.random()) * total
            is_present = chance <= odds * stays
            chance = chance / odds if is_present else chance - total + 1
            ages[count], services[count] = age, inverse(times, survival, survival_guide, chance)
            log_weight += tilting.log_weight[table, drawn] + math.log(total)
            count, present = count + 1, present + is_present
        older = along(excess, cell, part)
        for _ in range(min(rng.poisson(pasts.rate * odds * older), len(ages) - count - 1)):
            time = inverse(times, excess, excess_guide, (1 - rng.random()) * older)
            ages[count], services[count] = age, time
            count, present = count + 1, present + 1

        log_weight += pasts.rate * (odds - 1) * older - tilting.theta * present
        outcomes.log_weight[row] = log_weight
        instant = _gap_to_instant(pasts.arrival, pasts.rate, 1 - rng.random())
        for depth in range(depths):
            starts = serve(pasts.n, work, count, pasts.lengths[depth], False)
            outcomes.wait[row, depth:] = max(starts[0], 0.0)
            outcomes.queue[row, depth:] = count_above(starts, instant)
