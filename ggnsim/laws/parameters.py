"""Validating the parameters that laws have in common."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ggnsim.inputs import InputError, finite, positive

# Fourth moments of such times still fit in a float.
SMALLEST_MEAN, LARGEST_MEAN = 1e-30, 1e30


def usable_mean(mean: float) -> float:
    mean = positive("The mean", mean)
    if not SMALLEST_MEAN <= mean <= LARGEST_MEAN:
        raise InputError(
            f"The mean {mean:g} is outside {SMALLEST_MEAN:g} to {LARGEST_MEAN:g}. "
            "Use another unit of time."
        )
    return mean


def mean_or_rate(mean: float | None, rate: float | None) -> float:
    """The mean of a law whose scale is open: `mean`, or 1/`rate`, or 1."""
    if mean is not None and rate is not None:
        raise InputError("Both mean and rate are given. Keep one of them: rate is 1/mean.")
    if rate is not None:
        return usable_mean(1 / positive("rate", rate))
    return 1.0 if mean is None else usable_mean(positive("mean", mean))


def chosen_form(family: str, forms: list[str], **arguments: object) -> str:
    """Which of the `forms`, such as "probs,means", the arguments that are not None make up."""
    given = [name for name, value in arguments.items() if value is not None]
    for form in forms:
        if set(form.split(",")) == set(given):
            return form
    options = " or ".join(form.replace(",", " and ") for form in forms)
    found = f"it got {', '.join(given)}" if given else "it got none of them"
    raise InputError(f"{family} takes {options}; {found}.")


def no_scale(form: str, mean: float | None, rate: float | None) -> None:
    if mean is not None or rate is not None:
        raise InputError(f"{form} already fix the scale. Leave out mean and rate.")


def number_list(name: str, values: Any) -> NDArray[np.float64]:
    """A number, a list or a matrix of finite numbers, as a flat array."""
    items = np.ravel(np.asarray(values, dtype=object))
    if not items.size:
        raise InputError(f"{name} is empty. Give at least one number.")
    return np.array([finite(f"Each item of {name}", item) for item in items])


def probabilities(name: str, values: Any, size: int | None = None) -> NDArray[np.float64]:
    """Weights that sum to 1, up to the rounding of their decimal form."""
    weights = number_list(name, values)
    if size is not None and len(weights) != size:
        raise InputError(f"{name} has {len(weights)} items but needs {size}, one for each value.")
    if weights.min() < 0:
        raise InputError(f"{name} holds {weights.min():g}. Probabilities cannot be negative.")
    total = math.fsum(weights)
    if abs(total - 1) > 1e-9:
        raise InputError(f"{name} sums to {total:.10g}. Make it sum to 1.")
    return weights
