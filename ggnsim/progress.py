"""Following a long run, and stopping it."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event
from typing import Any

Report = Callable[[float, float], None]
"""Called with the work done so far and the work planned."""

SECONDS_BETWEEN_LINES = 5.0


STOP: ContextVar[Event | None] = ContextVar("stop", default=None)
"""Ctrl-C reaches only the main thread, so a worker thread is given this flag to watch."""


class Abandoned(BaseException):
    """Ends work that nobody waits for any more. It is no failure of that work."""


def checkpoint() -> None:
    if (stop := STOP.get()) is not None and stop.is_set():
        raise Abandoned


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` is what the run had reached."""

    def __init__(self, result: Any) -> None:
        super().__init__("The run was stopped; the exception's `result` has what it had reached.")
        self.result = result


@contextmanager
def reporter(progress: bool | Report, unit: str, quiet: float = 1) -> Iterator[Report]:
    """`progress` if it is a function. If True, a bar after `quiet` seconds, or plain lines."""
    if callable(progress):
        yield progress
        return
    if not progress:
        yield lambda done, total: None
        return

    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    bar = Progress(console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("")
    due = time.monotonic() + (quiet if live else SECONDS_BETWEEN_LINES)

    def report(done: float, total: float) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        text = f"{done:,.0f} of {total:,.0f} {unit}"
        if live:
            bar.start()
            bar.update(task, completed=done, total=total, description=text)
        else:
            print(text, file=sys.stderr)
            due = time.monotonic() + SECONDS_BETWEEN_LINES

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
