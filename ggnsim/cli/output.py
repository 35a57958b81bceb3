"""Printing a result, and turning what happened into an exit status."""

from __future__ import annotations

import errno
import json
import shutil
import sys
from collections.abc import Callable

import typer

from ggnsim.checks.verdicts import VIOLATED
from ggnsim.inputs import InputError
from ggnsim.progress import Interrupted
from ggnsim.report import Result, as_text

OK, ANY_VIOLATED, BAD_INPUT, UNFINISHED, INTERRUPTED = 0, 1, 2, 3, 130
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def answer(compute: Callable[[], Result], as_json: bool, if_stopped: str = "") -> None:
    """Print what `compute` returns, or the one message that says why it could not."""
    try:
        result, status = compute(), OK
    except InputError as error:
        raise _stop(f"Error: {error}", BAD_INPUT) from None
    except OSError as error:
        full = error.errno in NO_ROOM
        fix = "Make room, and run the same command again." if full else "Check the path."
        message = f"Error: Cannot write {error.filename}: {error.strerror}. {fix}"
        raise _stop(message, UNFINISHED if full else BAD_INPUT) from None
    except Interrupted as stopped:
        result, status = stopped.result, INTERRUPTED
    except KeyboardInterrupt:
        raise _stop(f"Stopped by Ctrl-C. {if_stopped}".strip(), INTERRUPTED) from None

    width = shutil.get_terminal_size().columns
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        print(as_text(result._blocks(), width))
    sys.stdout.flush()
    if asides := result._asides():
        print(as_text(asides, width if sys.stderr.isatty() else 10**4), file=sys.stderr)
    if status == OK and getattr(result, "verdict", None) == VIOLATED:
        status = ANY_VIOLATED
    raise typer.Exit(status or (UNFINISHED if getattr(result, "failed", 0) else OK))


def _stop(message: str, status: int) -> typer.Exit:
    print(message, file=sys.stderr)
    return typer.Exit(status)
