"""The error that bad input raises, and the validators that raise it."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Sequence
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the fix."""


def finite(name: str, value: Any) -> float:
    """Return `value`, a number or its text, as a finite float."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, written like 0.9 or 1e6, not {value!r}.")
    return result


def positive(name: str, value: Any) -> float:
    result = finite(name, value)
    if result <= 0:
        raise InputError(f"{name} must be above 0, not {result:g}.")
    return result


def non_negative(name: str, value: Any) -> float:
    result = finite(name, value)
    if result < 0:
        raise InputError(f"{name} must be 0 or more, not {result:g}.")
    return result


def fraction(name: str, value: Any) -> float:
    result = finite(name, value)
    if not 0 < result < 1:
        raise InputError(f"{name} must lie between 0 and 1 (0.01 means 1%), not {result:g}.")
    return result


def whole(name: str, value: Any, least: int = 1, most: int = 10**15) -> int:
    """Return `value` as an integer. `1e7` counts as one."""
    result = finite(name, value)
    if not result.is_integer() or not least <= result <= most:
        span = f"from {least:,} to {most:,}" if most < 10**15 else f"from {least:,} to 1e15"
        raise InputError(f"{name} must be a whole number {span}, not {result:,.15g}.")
    return int(result)


def listed(value: Any) -> list[Any]:
    """The items of a list, of a text with commas between them, or a single item."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return list(value) if isinstance(value, Iterable) else [value]


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    """Return `value` if it is among `choices`; otherwise suggest the nearest."""
    choices = list(choices)
    if value in choices:
        return str(value)
    text = str(value).lower()
    near = difflib.get_close_matches(text, choices, n=1, cutoff=0.75)
    near += [
        c
        for c in choices
        if min(len(c), len(text)) > 2 and (c.startswith(text) or text.startswith(c))
    ]
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise InputError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(choices)}.")


def some_of(option: str, item: str, values: Any, choices: Sequence[str]) -> tuple[str, ...]:
    """At least one of `choices`, in their own order. `item` is what one of them is called."""
    wanted = {one_of(item, value, choices) for value in listed(values)}
    if not wanted:
        raise InputError(f"{option} is empty. Choose from: {', '.join(choices)}.")
    return tuple(choice for choice in choices if choice in wanted)
