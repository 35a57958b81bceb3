"""One function a command. Each hands its options to the library function of the same purpose."""

from __future__ import annotations

from typing import Annotated, Any

import typer

import ggnsim as gg
from ggnsim.cli import options as o
from ggnsim.cli.options import option
from ggnsim.cli.output import answer
from ggnsim.files import figure_format
from ggnsim.report import Result
from ggnsim.sweeps.cluster import RESUME

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _given(**options: Any) -> dict[str, Any]:
    """The options that the user set, so that the library's own defaults apply to the rest."""
    return {name: value for name, value in options.items() if value is not None}


def _once(name: str, laws: list[str] | None) -> str | None:
    if laws and len(laws) > 1:
        raise gg.InputError(f"{name} is given {len(laws)} times, and only one is possible here.")
    return laws[0] if laws else None


def _model(arrival: Any, service: Any, n: Any, rho: Any, routing: Any) -> gg.Model:
    arrival = _once("--arrival", arrival)
    return gg.Model(
        **_given(arrival=arrival, service=service or None, n=n, rho=rho, routing=routing)
    )


def _example(*lines: str) -> str:
    return "\b\nExample:\n  " + " \\\n      ".join(lines)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ggnsim {gg.__version__}")
        raise typer.Exit


@app.callback(
    epilog="\b\nA law is family:name=value,... with / between the items of a list:\n"
    "  exp:mean=10          det:rate=2          erlang:k=3\n"
    "  gamma:shape=0.5      weibull:shape=2     pareto:shape=3\n"
    "  hyperexp:scv=4       lognormal:scv=1     uniform:low=0.5,high=1.5\n"
    "  discrete:values=1/10,probs=0.9/0.1       ph:alpha=1/0,matrix=-2/2/0/-2\n"
    "  data:file=calls.csv,column=talk          data:file=calls.csv,gaps=entry\n\n"
    + _example("ggnsim simulate --service gamma:shape=0.5 -n 100 --rho 0.99")
)
def ggnsim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate the GI/GI/n queue and test bounds on its mean queue length.

    Exit status: 0; 1 if a verdict is violated; 2 for bad input; 3 if a sweep's cell failed or the
    disk is full; 130 after Ctrl-C.
    """


@app.command(epilog=_example("ggnsim bound --service gamma:shape=0.5 -n 100 --rho 0.9"))
def bound(
    arrival: o.Arrival = None,
    service: o.Service = None,
    n: o.Servers = None,
    rho: o.Rho = None,
    routing: o.Routing = None,
    as_json: o.Json = False,
) -> None:
    """Upper bounds on the mean number of waiting jobs."""
    answer(lambda: gg.bounds(_model(arrival, service, n, rho, routing)), as_json)


@app.command(epilog=_example("ggnsim exact --service hyperexp:scv=4 -n 10 --rho 0.999"))
def exact(
    arrival: o.Arrival = None,
    service: o.Service = None,
    n: o.Servers = None,
    rho: o.Rho = None,
    routing: o.Routing = None,
    as_json: o.Json = False,
) -> None:
    """Exact means for M/GI/1, GI/M/n and phase-type models."""
    answer(lambda: gg.exact(_model(arrival, service, n, rho, routing)), as_json)


@app.command(
    epilog=_example(
        "ggnsim simulate --service hyperexp:scv=4 -n 10 --rho 0.999", "--precision 0.001"
    )
)
def simulate(
    arrival: o.Arrival = None,
    service: o.Service = None,
    n: o.Servers = None,
    rho: o.Rho = None,
    routing: o.Routing = None,
    systems: Annotated[
        str | None,
        option("--systems", "LIST", "Of original,modified,leave-one-out. Default: the first two."),
    ] = None,
    jobs: o.Jobs = None,
    precision: o.Precision = None,
    max_jobs: o.MaxJobs = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Estimate the mean queue length, beside its bounds."""
    run = _given(systems=systems, jobs=jobs, precision=precision, max_jobs=max_jobs)
    run |= _given(seed=seed, engine=engine, workers=workers, progress=True)
    answer(lambda: gg.simulate(_model(arrival, service, n, rho, routing), **run), as_json)


@app.command(epilog=_example("ggnsim check --service gamma:shape=0.5 -n 20 --rho 0.8"))
def check(
    arrival: o.Arrival = None,
    service: o.Service = None,
    n: o.Servers = None,
    rho: o.Rho = None,
    routing: o.Routing = None,
    only: Annotated[
        str | None,
        option("--only", "LIST", "Only these checks, such as gamma_s. --json shows all names."),
    ] = None,
    at: Annotated[
        str | None,
        option("--at", "LIST", "Test dominance at these times. Unequal servers: only on request."),
    ] = None,
    replications: Annotated[
        str | None, option("--replications", "N", "Paths for the finite-time test. Default: 400.")
    ] = None,
    start: o.Start = None,
    first_arrival: o.FirstArrival = None,
    jobs: o.Jobs = None,
    precision: Annotated[
        str | None,
        option("--precision", "X", "The relative breach that `holds` rules out. Default: 0.05."),
    ] = None,
    max_jobs: Annotated[
        str | None, option("--max-jobs", "N", "The most arrivals to spend. Default: about 1e8.")
    ] = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Test each step of the paper's proof on a model."""
    run = _given(only=only, at=at, replications=replications, start=start)
    run |= _given(first_arrival=first_arrival, jobs=jobs, precision=precision, max_jobs=max_jobs)
    run |= _given(seed=seed, engine=engine, workers=workers, progress=True)
    answer(lambda: gg.check(_model(arrival, service, n, rho, routing), **run), as_json)


@app.command(
    epilog=_example("ggnsim trace -n 3 --rho 0.8 --until 20 --out path.csv --plot path.png")
)
def trace(
    until: Annotated[str, option("--until", "T", "Run through this time.")],
    out: Annotated[str | None, option("--out", "FILE", "Write the path to this CSV file.")] = None,
    plot: o.Plot = None,
    arrival: o.Arrival = None,
    service: o.Service = None,
    n: o.Servers = None,
    rho: o.Rho = None,
    routing: o.Routing = None,
    start: o.Start = None,
    first_arrival: o.FirstArrival = None,
    initial_queue: Annotated[
        str | None, option("--initial-queue", "K", "Jobs waiting at time 0, behind busy servers.")
    ] = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    as_json: o.Json = False,
) -> None:
    """Write one coupled path of all the systems, event by event."""
    run = _given(until=until, start=start, first_arrival=first_arrival)
    run |= _given(initial_queue=initial_queue, seed=seed, engine=engine)

    def compute() -> Result:
        if plot is not None:
            figure_format(plot)
        path = gg.trace(_model(arrival, service, n, rho, routing), **run)
        if out is not None:
            path.to_csv(out)
        if plot is not None:
            gg.plot(path, plot)
        if files := " and ".join(filter(None, (out, plot))):
            typer.echo(f"Wrote {files}", err=True)
        return path

    answer(compute, as_json)


@app.command(epilog=_example("ggnsim sweep -n 1,10 --rho 0.5,0.9,0.99 --seed 1 --out my-sweep"))
def sweep(
    out: Annotated[str, option("--out", "DIR", "Store it here. The same command resumes it.")],
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A TOML grid; options override its keys.")
    ] = None,
    arrival: o.Arrival = None,
    service: o.Service = None,
    n: Annotated[str | None, option("-n", "LIST", "Numbers of servers, such as 1,10,100.")] = None,
    rho: Annotated[str | None, option("--rho", "LIST", "Loads, such as 0.5,0.9,0.99.")] = None,
    routing: o.Routing = None,
    jobs: o.Jobs = None,
    precision: o.Precision = None,
    max_jobs: o.MaxJobs = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run the cells on this Dask scheduler.")
    ] = None,
    wait: Annotated[
        str | None,
        option("--wait", "SECONDS", "Give up after so long without workers. Default: 30."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Simulate a grid of models; write a table and figures."""
    keys = _given(service=[service] if service else None, n=n, rho=rho)
    keys |= _given(routing=routing, jobs=jobs, precision=precision, max_jobs=max_jobs, seed=seed)
    keys |= _given(engine=engine, workers=workers, scheduler=scheduler, wait=wait, progress=True)

    def compute() -> Result:
        if service and len(service) > 1 and not any("count=" in law for law in service):
            raise gg.InputError(
                "A repeated --service makes one queue of unequal servers; give each its count=K. "
                "To compare laws, list them as service = [...] in a TOML file."
            )
        return gg.sweep(file, out, arrival=_once("--arrival", arrival), **keys)

    answer(compute, as_json, RESUME)


@app.command(epilog=_example("ggnsim describe hyperexp:scv=4 --plot law.png"))
def describe(
    law: Annotated[
        str, typer.Argument(metavar="LAW", help="A law, or a log: data:file=calls.csv,column=talk")
    ],
    plot: o.Plot = None,
    as_json: o.Json = False,
) -> None:
    """Summarise a law or a log, and warn where it does not fit."""

    def compute() -> Result:
        if plot is not None:
            figure_format(plot)
        description = gg.describe(law)
        if plot is not None:
            gg.plot(description, plot)
        return description

    answer(compute, as_json)


@app.command(
    epilog=_example("ggnsim size --arrival exp:mean=18 --service exp:mean=180 --max-wait 10")
)
def size(
    max_wait: Annotated[str, option("--max-wait", "W", "Target mean wait, in the laws' unit.")],
    arrival: o.Arrival = None,
    service: Annotated[
        list[str] | None, option("--service", "LAW", "Service time, such as exp:mean=180.")
    ] = None,
    jobs: o.Jobs = None,
    precision: o.Precision = None,
    max_jobs: o.MaxJobs = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """The least number of servers for a target mean wait."""
    run = _given(max_wait=max_wait, jobs=jobs, precision=precision)
    run |= _given(max_jobs=max_jobs, seed=seed, engine=engine, workers=workers, progress=True)

    def compute() -> Result:
        laws = _given(arrival=_once("--arrival", arrival), service=_once("--service", service))
        return gg.size(**laws, **run)

    answer(compute, as_json)
