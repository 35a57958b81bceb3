"""The text form of a law: `family:name=value,...`, with `/` between the items of a list."""

from __future__ import annotations

import inspect
from typing import Any

from ggnsim.inputs import InputError, finite, one_of
from ggnsim.laws.base import FAMILIES, Law


def parse_law(text: str) -> Law:
    """The law that `text` describes, such as `gamma:shape=0.5,mean=10`."""
    law, count = parse_counted(text)
    if count is not None:
        raise InputError(f"In {text!r}: count belongs only to a model's service law. Leave it out.")
    return law


def parse_counted(text: str) -> tuple[Law, float | None]:
    """The law that `text` describes, and its `count=` if it has one."""
    family, _, rest = text.strip().partition(":")
    if "." in family and "=" not in family:
        raise InputError(f"{text!r} is not a law. For a log, write data:file={text},column=NAME.")
    kind = FAMILIES[one_of("law", family.strip(), sorted(FAMILIES))]
    accepted = inspect.signature(kind).parameters
    try:
        given = _split(rest, kind, [*accepted])
        count = finite("count", given.pop("count")) if "count" in given else None
        arguments = {
            name: value if name in kind.text_parameters else _numbers(name, value)
            for name, value in given.items()
        }
        missing = [n for n, p in accepted.items() if p.default is p.empty and n not in given]
        if missing:
            example = ",".join(f"{name}=..." for name in missing)
            raise InputError(f"{family} needs {' and '.join(missing)}. Write {family}:{example}")
        return kind(**arguments), count
    except InputError as error:
        raise InputError(f"In {text!r}: {error}") from None


def _split(text: str, kind: type[Law], names: list[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    last = ""
    for piece in text.split(",") if text.strip() else []:
        name, equals, value = piece.partition("=")
        if not equals and last in kind.text_parameters:
            given[last] += f",{piece}"  # a comma inside a file or column name
            continue
        if not equals:
            raise InputError(
                f"{piece.strip()!r} has no name. Write name=value, with / between the items of a "
                f"list. The names are: {', '.join(names)}."
            )
        last = one_of("parameter", name.strip(), [*names, "count"])
        if last in given:
            raise InputError(f"{last} is given twice. Keep one.")
        given[last] = value.strip()
    return given


def _numbers(name: str, text: str) -> Any:
    items = [finite(name, item) for item in text.split("/")]
    return items[0] if len(items) == 1 else items
