"""Two engines that give the same paths and the same raw tallies. They know no bound."""

from __future__ import annotations

from collections.abc import Callable

from ggnsim.engines.base import Engine, Setup
from ggnsim.inputs import one_of

ENGINES = ("compiled", "simpy")
EngineFactory = Callable[[Setup], Engine]


def engine_named(name: str) -> EngineFactory:
    """The engine's class. Importing it late keeps Numba out of commands that do not simulate."""
    if one_of("engine", name, ENGINES) == "compiled":
        from ggnsim.engines.compiled import CompiledEngine

        return CompiledEngine
    from ggnsim.engines.simpy_engine import SimPyEngine

    return SimPyEngine
