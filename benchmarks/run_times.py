"""How long a precision takes, and the speed beside the last release. Prints Markdown.

The *unit* is the processor time of that release for 2e8 plain jobs of M/Gamma(0.5)/100.
"""

import math
from collections.abc import Iterator
from statistics import fmean, median
from typing import Any

from benchmarks.timing import ROOT, Call, Row, Version, last_release, version_in

GAMMA = "gamma:shape=0.5"
FAST: list[dict[str, Any]] = [
    {"rho": 0.5},
    {"service": GAMMA, "n": 10, "rho": 0.9},
    {"service": "hyperexp:scv=4", "n": 10, "rho": 0.999},
    {"service": GAMMA, "n": 100, "rho": 0.99},
    {"service": GAMMA, "n": 40, "rho": 0.96},
    {"service": ["exp:mean=0.25", "erlang:k=2,mean=2,count=3"], "rho": 0.8},
]
"""These are answered within a second."""
RARE = [  # arrivals, service, n, β, precision. The laws played no part in tuning.
    ("exp", "weibull:shape=0.8", 10, 2.5, 0.01),
    ("exp", "uniform:low=0.2,high=1.8", 100, 2, 0.01),
    ("exp", "pareto:shape=6", 100, 5, 0.01),
    ("exp", "weibull:shape=2", 1000, 2, 0.01),
    ("exp", "discrete:values=1/6,probs=0.8/0.2", 1000, 4, 0.01),
    ("exp", "weibull:shape=0.8", 1000, 20, 0.01),
    ("exp", "uniform:low=0.2,high=1.8", 10_000, 2, 0.01),
    ("exp", "weibull:shape=0.7", 10_000, 2, 0.01),
    ("exp", "weibull:shape=0.7", 10_000, 2.5, 0.01),
    ("exp", "weibull:shape=0.8", 10_000, 4, 0.01),
    ("exp", "pareto:shape=6", 10_000, 30, 0.01),
    ("weibull:shape=0.7", "uniform:low=0.2,high=1.8", 100, 4, 0.03),
    ("uniform:low=0,high=2", "weibull:shape=0.8", 100, 3, 0.03),
    ("weibull:shape=0.7", "weibull:shape=2", 1000, 5, 0.1),
    ("uniform:low=0,high=2", "pareto:shape=6", 1000, 10, 0.1),
]
COUNTS, LOADS = [1, 10, 100, 1000, 10_000], [0.5, 0.8, 0.9, 0.99, 0.999, 0.9999]
PLAIN_JOBS = 9e6
"""Too few for control variates, so that the engines alone are measured."""
UNIT_JOBS, MOST_JOBS = 2e8, 1e9


def name(model: dict[str, Any]) -> str:
    service = model.get("service", "exp")
    laws = (
        " + ".join(service)
        if isinstance(service, list)
        else f"{service}, n = {model.get('n', 1):,}"
    )
    return f"`{model.get('arrival', 'exp')}` / `{laws}`, ρ = {model['rho']:.4g}"


def unit_of(old: Version) -> float:
    """At load 0.5 the release uses no control variates, however long the run."""
    model = {"service": GAMMA, "n": 100, "rho": 0.5}
    return median(old(model, jobs=UNIT_JOBS, systems="original", seed=s).seconds for s in range(3))


def engine(old: Version, new: Version) -> Iterator[Row]:
    for n, systems in [(100, "original"), (10_000, "original"), (100, "original,modified")]:
        model, run = {"service": GAMMA, "n": n, "rho": 0.99}, {"jobs": PLAIN_JOBS, "seed": 1}
        pairs = [[v(model, systems=systems, **run).seconds for v in (old, new)] for _ in range(7)]
        before, after = map(min, zip(*pairs, strict=True))
        value = f"{after / before:.2f}× ({after / PLAIN_JOBS * 1e9:.0f} ns a job)"
        yield Row(f"Time of a job, {systems}, n = {n:,}", value, "≤ 1.05×", after <= 1.05 * before)


def fast_models(old: Version, new: Version) -> Iterator[Row]:
    for model in FAST:
        pairs = [[version(model, seed=s).seconds for version in (old, new)] for s in range(12)]
        before, after = map(fmean, zip(*pairs, strict=True))
        value = f"{after / before:.2f}× ({after:.3f} s)"
        yield Row(f"Time to ±1%, {name(model)}", value, "≤ 1.1×", after <= 1.1 * before)


def waits(new: Version) -> Iterator[Row]:
    for n, rho in [(10, 0.9), (10, 0.99), (1000, 0.97)]:
        model, run = {"service": GAMMA, "n": n, "rho": rho}, {"jobs": 2e7, "systems": "original"}
        asked = run | {"within": [0.1, 1], "percentiles": [50, 95]}
        pairs = [[new(model, seed=1, **how).seconds for how in (run, asked)] for _ in range(5)]
        before, after = map(min, zip(*pairs, strict=True))
        label = f"Cost of two service levels and two percentiles, n = {n:,}, ρ = {rho}"
        yield Row(label, f"{after / before:.2f}×", "< 1.3×", after < 1.3 * before)


def rare_waiting(new: Version, unit: float) -> Iterator[Row]:
    for arrival, service, n, beta, precision in RARE:
        model = {"arrival": arrival, "service": service, "n": n, "rho": 1 - beta / math.sqrt(n)}
        call = new(model, systems="original", precision=precision, max_jobs=MOST_JOBS, seed=1)
        units = call.seconds * _shortfall(call, precision) / unit
        label = f"±{precision:.0%} at β = {beta}, {name(model)}"
        yield Row(label, _cell(call, precision, units) + " units", "≤ 1", units <= 1)


def map_of_wall_times(new: Version, unit: float) -> None:
    print(f"Seconds to ±1% on two cores. The target is one unit, {unit:.1f} s.\n")
    print(f"| ρ | {' | '.join(f'n = {n:,}' for n in COUNTS)} |\n|---|{'--:|' * len(COUNTS)}")
    run = {"systems": "original", "precision": 0.01, "max_jobs": MOST_JOBS, "workers": 2}
    for rho in LOADS:
        calls = [new({"service": GAMMA, "n": n, "rho": rho}, **run, seed=1) for n in COUNTS]
        cells = [_cell(call, 0.01, call.wall * _shortfall(call, 0.01)) for call in calls]
        print(f"| {rho} | {' | '.join(cells)} |", flush=True)


def _shortfall(call: Call, precision: float) -> float:
    """How many times as long the run would have to be."""
    if not call.reliable or "no waiting" in call.method:
        return math.inf
    return max(call.width / precision, 1) ** 2


def _cell(call: Call, precision: float, cost: float) -> str:
    if cost == math.inf:
        return "out of reach"
    return f"{'about ' * (call.width > precision)}{float(f'{cost:.2g}'):,g}"


def main() -> None:
    with last_release() as old, version_in(ROOT) as new:
        unit = unit_of(old)
        print("| Measure | Measured | Target | Met |\n|---|--:|--:|---|")
        for part in (engine(old, new), fast_models(old, new), waits(new), rare_waiting(new, unit)):
            for row in part:
                print(row.markdown(), flush=True)
        print()
        map_of_wall_times(new, unit)


if __name__ == "__main__":
    main()
