"""Running cells on a dask.distributed cluster."""

from __future__ import annotations

import time
from concurrent.futures import CancelledError
from typing import Any

from ggnsim.inputs import InputError
from ggnsim.sweeps.cell import failure, run_cell
from ggnsim.sweeps.local import Records, Tasks

CONNECT_SECONDS = 10.0
POLL_SECONDS = 0.5
RESUME = "Finished cells are kept; the same command goes on from them."


def run_on_cluster(tasks: Tasks, address: str, patience: float) -> Records:
    """Each cell's key and record, as it finishes. Dask reruns the cells of a worker that dies.

    It gives up when the scheduler has had no worker for `patience` seconds.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs dask.distributed. Install ggnsim with its extra `cluster`."
        ) from None
    try:
        seconds = min(CONNECT_SECONDS, patience)
        client = distributed.Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, or start "
            "one with `dask scheduler`."
        ) from None

    with client:
        keys = {}
        for key, task in tasks.items():
            try:
                keys[client.submit(run_cell, *task, pure=False)] = key
            except TypeError as error:  # a law that cannot be pickled
                yield key, failure(error)
        staffed = time.monotonic()
        while keys:
            finished = [future for future in keys if future.done()]
            for future in finished:
                yield keys.pop(future), _record(future, address)
            if finished or _has_workers(client, address):
                staffed = time.monotonic()
            elif time.monotonic() - staffed > patience:
                raise InputError(
                    f"The scheduler at {address} has had no workers for {patience:g} s. Start "
                    f"some with `dask worker {address}`, or raise --wait. {RESUME}"
                )
            time.sleep(0 if finished else POLL_SECONDS)


def _lost(address: str) -> InputError:
    return InputError(f"The connection to the scheduler at {address} was lost. {RESUME}")


def _has_workers(client: Any, address: str) -> bool:
    try:
        if client.status == "running":
            return bool(client.nthreads())
    except (OSError, CancelledError):
        pass
    raise _lost(address)


def _record(future: Any, address: str) -> dict[str, Any]:
    try:
        return future.result()
    except (CancelledError, OSError):
        raise _lost(address) from None
    except Exception as error:  # the cell killed every worker it ran on, or did not unpickle
        return failure(error)
