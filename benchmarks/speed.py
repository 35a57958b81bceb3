"""Speed and memory against their targets, as ratios measured in one run. Prints Markdown."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import ggnsim as gg
from benchmarks.baselines import SHAPE, plain_simpy, with_ciw
from benchmarks.timing import Row, seconds

RHO, COUNTS = 0.9, [10, 100, 1_000, 10_000]
ALL_SYSTEMS = "original,modified,leave-one-out"
JOBS = 9_000_000
"""Too few for control variates. With 1,000 servers, importance sampling takes a first look."""


def model(n: int, rho: float = RHO) -> gg.Model:
    return gg.Model(service=gg.Gamma(shape=SHAPE), n=n, rho=rho)


def simulate(n: int, systems: str, jobs: int = JOBS, workers: int = 1) -> None:
    gg.simulate(model(n), jobs=jobs, systems=systems, workers=workers, seed=1)


def draw_variates(jobs: int) -> None:
    rng, block = np.random.Generator(np.random.SFC64(1)), 2**15
    for _ in range(jobs // block):
        gg.Exponential().sample(rng, block)
        gg.Gamma(shape=SHAPE).sample(rng, block)


def throughput() -> Iterator[Row]:
    print("| n | Plain SimPy, jobs/s | Ciw | Original system | All systems | Variates alone |")
    print("|--:|--:|--:|--:|--:|--:|")
    ceiling = JOBS / seconds(draw_variates, JOBS)
    for n in COUNTS:
        jobs = max(100_000, 10 * n)
        baseline = jobs / seconds(plain_simpy, n, RHO, jobs, repeats=3 if n < 1000 else 1)
        few = max(20_000, 3 * n)
        ciw = few / seconds(with_ciw, n, RHO, few, repeats=1)
        original, coupled = (JOBS / seconds(simulate, n, s) for s in ("original", ALL_SYSTEMS))
        ratios = " | ".join(
            f"{rate / baseline:,.{2 * (rate < 10 * baseline)}f}×"
            for rate in (ciw, original, coupled, ceiling)
        )
        print(f"| {n:,} | {baseline:,.0f} | {ratios} |", flush=True)
        if n <= 1000:
            share = original / ceiling
            label = f"Original system over the variates alone, n = {n:,}"
            yield Row(label, f"{share:.2f}×", "≥ 0.5×", share >= 0.5)
        for name, rate, target in [
            ("Original system", original, 150),
            ("All systems", coupled, 40),
        ]:
            yield Row(
                f"{name}, n = {n:,}",
                f"{rate / baseline:,.0f}× ({rate / 1e6:.1f} million jobs/s)",
                f"≥ {target}×",
                rate >= target * baseline,
            )


def scaling() -> Iterator[Row]:
    for name, systems in [("original system", "original"), ("all systems", ALL_SYSTEMS)]:
        ratio = seconds(simulate, 100_000, systems) / seconds(simulate, 100, systems)
        yield Row(
            f"Cost of a job, n = 100,000 over n = 100, {name}",
            f"{ratio:.2f}×",
            "≤ 3×",
            ratio <= 3,
        )
    wall = partial(seconds, simulate, 100, "original,modified", 4 * JOBS, clock=time.perf_counter)
    one, two = np.min([[wall(workers, repeats=1) for workers in (1, 2)] for _ in range(7)], axis=0)
    yield Row("Two workers against one, n = 100", f"{one / two:.2f}×", "≥ 1.8×", one / two >= 1.8)


def python(code: str, **environment: str) -> str:
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, text=True, env=os.environ | environment).splitlines()[
        -1
    ]


def memory() -> Iterator[Row]:
    def peak(jobs: float) -> float:
        # On Linux a child's ru_maxrss starts from its parent's size, so /proc is read instead.
        return float(
            python(
                "import ggnsim as gg, os, re, resource\n"
                f"model = gg.Model(service='gamma:shape={SHAPE}', n=100, rho={RHO})\n"
                f"gg.simulate(model, jobs={jobs}, systems='{ALL_SYSTEMS}', within=1, seed=1)\n"
                "path = '/proc/self/status'\n"
                "print(int(re.search(r'VmHWM:\\s*(\\d+)', open(path).read())[1]) * 1024\n"
                "    if os.path.exists(path) else resource.getrusage(0).ru_maxrss)"
            )
        )

    short, long = peak(2e7), peak(2e8)
    value = f"{long / short:.2f}× ({long / 1e6:.0f} MB)"
    yield Row(
        "Peak memory, 2e8 jobs over 2e7",
        value,
        "≤ 1.1×, < 400 MB",
        long <= 1.1 * short and long < 4e8,
    )


def heavy_traffic() -> Iterator[Row]:
    runs = [
        gg.simulate(model(10, 0.99), jobs=2e7, systems="original", seed=s).original
        for s in range(100)
    ]
    average, best = np.var([(r.time_average.mean, r.best.mean) for r in runs if r], axis=0)
    yield Row(
        "Variance of the time average over that of `best`, n = 10, ρ = 0.99",
        f"{average / best:,.0f}×",
        "≥ 10,000×",
        average / best >= 1e4,
    )

    for rho, jobs in [(0.999, 200_000), (0.9999, 2_000_000)]:
        queue, spans = gg.Model(service="hyperexp:scv=4", n=10, rho=rho), []
        for seed in range(10):
            began = time.process_time()
            met = gg.simulate(queue, precision=0.001, seed=seed, workers=1).precision_met
            spans.append(time.process_time() - began if met else np.inf)
        ratio = max(spans) / seconds(plain_simpy, 10, RHO, jobs, repeats=1)
        yield Row(
            f"M/H2/10 at ρ = {rho} to ±0.1%, over the baseline's {jobs:,} jobs",
            f"{ratio:.3f}× ({max(spans):.2f} s)",
            "< 1×",
            ratio < 1,
        )


def start_up() -> Iterator[Row]:
    for line in ("--help", "bound --rho 0.9"):
        heavy = python(
            "import sys; from ggnsim.cli.commands import app\n"
            f"app({line.split()}, standalone_mode=False)\n"
            "print(', '.join(sorted({'numba', 'matplotlib'} & set(sys.modules))) or 'neither')"
        )
        yield Row(
            f"Numba or Matplotlib loaded by `ggnsim {line.split()[0]}`",
            heavy,
            "neither",
            heavy == "neither",
        )
    with tempfile.TemporaryDirectory() as cache:
        code = (
            "import ggnsim as gg; gg.simulate(gg.Model(rho=0.5), jobs=10)\n"
            "from ggnsim.engines import kernels as k, recursion_kernels as r\n"
            "used = k.run_modified, r.schedule, r.tally_until\n"
            "print(sum(len(kernel.stats.cache_misses) for kernel in used))"
        )
        first, second = (python(code, NUMBA_CACHE_DIR=cache) for _ in range(2))
    yield Row(
        "Kernels compiled by the first run, and by the second",
        f"{first}, {second}",
        "0 by the second",
        second == "0",
    )


def main() -> None:
    simulate(10, ALL_SYSTEMS, 1000)  # compiles the kernels, or loads them
    rows = [*throughput(), *scaling(), *memory(), *heavy_traffic(), *start_up()]
    print("\n| Measure | Measured | Target | Met |\n|---|--:|--:|---|")
    print(*(row.markdown() for row in rows), sep="\n")


if __name__ == "__main__":
    main()
