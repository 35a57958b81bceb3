"""Timing whole calls of `simulate`, in this version or in the last release."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
LAST_RELEASE = "37f64e1"
SERVER = """
import json, sys, time
import ggnsim as gg
gg.simulate(gg.Model(n=100, rho=0.9), jobs=1.1e7, within=1)
gg.simulate(gg.Model(n=100, rho=0.7), jobs=1e6)
gg.simulate(gg.Model("det", n=20, rho=0.3), jobs=1e6)
gg.simulate(gg.Model(service=["exp", "det"], rho=0.5), jobs=1000)
for line in sys.stdin:
    model, options = json.loads(line)
    cpu, wall = time.process_time(), time.perf_counter()
    result = gg.simulate(gg.Model(**model), **{"workers": 1} | options)
    best = result.original.best
    print(json.dumps([time.process_time() - cpu, time.perf_counter() - wall, result.jobs,
        best.half_width / (best.mean or 1), best.reliable, best.method]), flush=True)
"""
"""It first loads the kernels, so that no call is charged for that."""


class Row(NamedTuple):
    measure: str
    value: str
    target: str
    met: bool

    def markdown(self) -> str:
        return (
            f"| {self.measure} | {self.value} | {self.target} | {'yes' if self.met else '**no**'} |"
        )


class Call(NamedTuple):
    seconds: float
    """Of the processor."""
    wall: float
    jobs: int
    width: float
    """The relative half-width of the original system's `best`."""
    reliable: bool
    method: str


Version = Callable[..., Call]
"""From the keywords of a `Model`, and those of `simulate`."""


def seconds(
    work: Callable[..., Any],
    *arguments: Any,
    clock: Callable[[], float] = time.process_time,
    repeats: int = 3,
) -> float:
    """The least of a few timings: other programs can only add to them."""
    spans = []
    for _ in range(repeats):
        began = clock()
        work(*arguments)
        spans.append(clock() - began)
    return min(spans)


@contextmanager
def version_in(folder: Path) -> Iterator[Version]:
    """The ggnsim of that folder, in a process of its own."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", SERVER]
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as process:

        def call(model: dict[str, Any], **options: Any) -> Call:
            assert process.stdin and process.stdout
            print(json.dumps([model, options]), file=process.stdin, flush=True)
            return Call(*json.loads(process.stdout.readline()))

        yield call


@contextmanager
def last_release() -> Iterator[Version]:
    """Taken from this clone's history."""
    command = ["git", "archive", LAST_RELEASE, "ggnsim"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with version_in(Path(folder)) as version:
            yield version
