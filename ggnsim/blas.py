"""Keeping linear algebra on one thread."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_LIMIT = threading.RLock()  # the limit is global, and must be restored in the order it was set


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Many small matrix operations crawl when BLAS threads compete for busy cores."""
    with _LIMIT, _controller().limit(limits=1):
        yield
