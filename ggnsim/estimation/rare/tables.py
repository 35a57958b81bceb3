"""A law as a table, which can be inverted and conditioned whatever sampler the law has."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ggnsim.arrays import Floats
from ggnsim.laws import Law

FIRST_TIMES = np.concatenate([np.geomspace(1e-12, 1e-4, 80), np.geomspace(1e-4, 1, 400)[1:]])
KNOTS_A_DECADE, DECADES = 100, 14
NEVER = 1e-20
"""The table ends where a longer time has less than this chance."""
CELL_AREA, ATOM_AREA = 1e-6, 1e-15
"""A cell is halved while its chance times its width is above the first. The second finds atoms."""
TAIL_STEP, TAIL_END, NARROWEST = 1.01, 1e-12, 1e-5
"""Down to `TAIL_END`, so is one over which the tail falls by this factor, unless it is narrow."""
MEAN_ERROR = 1e-3
"""A table whose mean is further than this from the law's does not describe the law."""
GUIDE_SIZE = 2**14

Guide = NDArray[np.int32]


class TailTable(NamedTuple):
    """A law of mean 1, uniform between its knots. They run from the longest time down to 0."""

    times: Floats
    survival: Floats
    """P[X > t]. It rises to 1."""
    excess: Floats
    """E[(X − t)⁺], which is also the tail of the equilibrium law. It rises to 1."""
    survival_guide: Guide
    excess_guide: Guide


def survival_at(table: TailTable, times: Floats | float) -> Floats:
    return np.interp(np.negative(times), -table.times, table.survival)


def excess_at(table: TailTable, times: Floats | float) -> Floats:
    return np.interp(np.negative(times), -table.times, table.excess)


def guide_of(chances: Floats, size: int = GUIDE_SIZE) -> Guide:
    """The cell at each multiple of 1/`size`, from which a search is short (a guide table)."""
    cells = np.searchsorted(chances, np.arange(size + 1) / size) - 1
    return np.maximum(cells, 0).astype(np.int32)


@lru_cache(maxsize=32)
def tabulated(law: Law, exact_atoms: bool) -> TailTable | None:
    """None if the law's survival function does not add up to its mean.

    Atoms are smeared a little, unless `exact_atoms` asks for them where ties can occur.
    """
    times, survival = _first_knots(law)
    while (split := _too_coarse(times, survival, ATOM_AREA if exact_atoms else CELL_AREA)).size:
        middles = (times[split] + times[split + 1]) / 2
        chances = np.clip(_survival(law, middles), survival[split + 1], survival[split])
        times = np.insert(times, split + 1, middles)
        survival = np.insert(survival, split + 1, chances)
        needed = np.concatenate([[True], survival[:-2] > survival[2:], [True]])
        times, survival = times[needed], survival[needed]
    end = np.count_nonzero(survival) + 1
    times, survival = times[:end][::-1], survival[:end][::-1]
    excess = np.append(0, np.cumsum(-np.diff(times) * (survival[1:] + survival[:-1]) / 2))
    mean = excess[-1]
    if not abs(mean - 1) < MEAN_ERROR:
        return None
    times, excess = times / (1 if exact_atoms else mean), excess / mean
    return TailTable(times, survival.copy(), excess, guide_of(survival), guide_of(excess))


def _first_knots(law: Law) -> tuple[Floats, Floats]:
    """Time 0 stands twice, so that an atom there is a cell without width."""
    times = np.append([0, 0], FIRST_TIMES)
    survival = np.append(1, _survival(law, times[1:]))
    for decade in range(DECADES):
        if survival[-1] > NEVER:
            more = np.logspace(decade, decade + 1, KNOTS_A_DECADE + 1)[1:]
            times, survival = np.append(times, more), np.append(survival, _survival(law, more))
    survival = np.minimum.accumulate(survival)
    survival[survival <= NEVER] = survival[-1] = 0
    return times, survival


def _survival(law: Law, times: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.nan_to_num(law.survival(law.mean * times))


def _too_coarse(times: Floats, survival: Floats, area: float) -> NDArray[np.intp]:
    widths, before, after = np.diff(times), survival[:-1], survival[1:]
    steep = (before > TAIL_STEP * after) & (before > TAIL_END) & (widths > NARROWEST * times[1:])
    divisible = widths > 4 * np.spacing(times[1:])
    first_cell = times[:-1] == 0
    return np.flatnonzero(divisible & ((widths * (before - after) > area) | (steep & ~first_cell)))
