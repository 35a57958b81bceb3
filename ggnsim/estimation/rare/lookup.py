"""Searching ordered arrays inside a kernel. After an edit here, delete Numba's cache."""

from __future__ import annotations

import numpy as np

from ggnsim.arrays import Floats
from ggnsim.engines.jit import helper
from ggnsim.estimation.rare.tables import Guide


@helper
def locate(chances: Floats, guide: Guide, chance: float) -> tuple[np.uint64, float]:
    """The cell that holds this chance, and how far along it."""
    cell = np.uint64(guide[np.uint64(int(chance * (len(guide) - 1)))])
    while chances[cell + np.uint64(1)] < chance:
        cell += np.uint64(1)
    return cell, (chance - chances[cell]) / (chances[cell + np.uint64(1)] - chances[cell])


@helper
def along(values: Floats, cell: np.uint64, part: float) -> float:
    return values[cell] + part * (values[cell + np.uint64(1)] - values[cell])


@helper
def inverse(times: Floats, chances: Floats, guide: Guide, chance: float) -> float:
    cell, part = locate(chances, guide, min(chance, 1.0))
    return along(times, cell, part)


@helper
def count_above(falling: Floats, limit: float) -> int:
    """How many of the values are above `limit`, where all of those come first."""
    count = 0
    while count < len(falling) and falling[count] > limit:
        count += 1
    return count


@helper
def position(times: Floats, cell: np.uint64, age: float) -> tuple[np.uint64, float]:
    """The cell that holds this age, and how far along it. `cell` is that of a lesser age."""
    if times[cell] <= age:  # the knots fall, so it lies in an earlier cell
        cell = _cell_of(times, cell, age)
    return cell, max((times[cell] - age) / (times[cell] - times[cell + np.uint64(1)]), 0.0)


@helper
def _cell_of(times: Floats, cell: np.uint64, age: float) -> np.uint64:
    """The last cell before `cell` whose longer end is above `age`, or the first. It gallops."""
    after, step = int(np.int64(cell)), 1
    while after - step > 0 and times[after - step] <= age:
        after, step = after - step, 2 * step
    first = max(after - step, 0)
    while after - first > 1:
        middle = (first + after) // 2
        first, after = (middle, after) if times[middle] > age else (first, middle)
    return np.uint64(first)
