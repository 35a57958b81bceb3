"""Importance sampling, against exact values, its plain version, and plain simulation."""

import sys

import numpy as np
import pytest
from reference import assert_near
from scipy import stats

import ggnsim as gg
from ggnsim.estimation.estimators import rare_waiting
from ggnsim.estimation.rare.coarse import coarse_model
from ggnsim.estimation.rare.design import design_for
from ggnsim.estimation.rare.plain import Outcomes
from ggnsim.estimation.rare.samples import RareSampler, Statistic
from ggnsim.estimation.rare.tables import excess_at

METHOD = "importance sampling"
RARE = gg.Model(service="hyperexp:scv=4", n=100, rho=0.6)
RENEWAL = gg.Model("erlang:k=2", "hyperexp:scv=2", n=20, rho=0.4)


def original(model, **run):
    return gg.simulate(model, **{"systems": "original", "seed": 1} | run).original


@pytest.mark.parametrize(
    "model",
    [
        RARE,
        RENEWAL,
        gg.Model(n=1000, rho=0.5),
        gg.Model(n=900, rho=0.93),
        gg.Model(service="det", n=1000, rho=0.9),
        gg.Model("hyperexp:scv=3", n=50, rho=0.3),
        gg.Model("det", n=40, rho=0.6),
        gg.Model(service=stats.expon(scale=180), n=30, rho=0.3),
    ],
    ids=str,
)
def test_the_mean_and_the_chance_of_waiting_are_the_exact_ones(model):
    solvable = model.replace(service="exp") if model.service.mean > 100 else model
    found, exact = original(model, precision=0.05), gg.exact(solvable)
    assert found.best.method == METHOD
    assert found.best.half_width <= 0.05 * found.best.mean
    assert_near(found.best, exact.original)
    assert_near(found.probability_of_waiting, exact.probability_of_waiting)


@pytest.mark.parametrize("model", [RARE, RENEWAL], ids=str)
def test_tails_and_moments_are_the_exact_ones(model):
    asked = [gg.QueueTail(2), gg.QueueMoment(2), gg.WaitTail(0.02)]
    found = original(model, precision=0.15, quantities=asked)
    exact = gg.exact(model, quantities=asked)
    for quantity in asked:
        assert found[quantity].method == METHOD
        assert_near(found[quantity], exact[quantity])


def test_a_small_tail_is_measured_although_its_service_level_is_precise_at_once():
    found = original(RARE, precision=0.5, within=0.05)[gg.WaitTail(0.05)]
    assert (found.method, found.reliable) == (METHOD, True)


def test_a_share_that_the_run_has_not_seen_gets_no_boundary_estimate():
    """The long jobs are a tenth of the load, and a run that lacks some of them loses too much."""
    laws = ["discrete:values=1/1000,probs=0.9999/0.0001,count=49", "exp"]
    found = original(gg.Model(service=laws, rho=0.3), precision=0.05, max_jobs=3e7, within=0.02)
    assert found[gg.WaitTail(0.02)].low == 0


@pytest.mark.parametrize(("service", "rho"), [("det", 0.73), ("hyperexp:scv=4", 0.01)])
def test_the_weights_stay_even_for_a_wait_and_at_a_light_load(service, rho):
    found = original(gg.Model(service=service, n=50, rho=rho), jobs=1e6, within=0.02)
    for estimate in (found.best, found[gg.WaitTail(0.02)]):
        assert (estimate.method, estimate.reliable) == (METHOD, True)
        assert estimate.half_width < 0.12 * estimate.mean


def test_a_fixed_run_is_not_multiplied_for_the_pasts_of_very_many_servers():
    assert original(gg.Model(n=20_000, rho=0.9), jobs=2e6).best.method != METHOD


def test_a_short_fixed_run_gets_enough_pasts():
    best = original(RARE, jobs=1e5).best
    assert (best.method, best.reliable) == (METHOD, True)
    assert_near(best, gg.exact(RARE).original)


@pytest.mark.parametrize("service", ["hyperexp:scv=4", "discrete:values=1/6,probs=0.8/0.2"])
def test_coarse_pasts_have_the_counts_of_infinitely_many_servers(service):
    """At load 1 nothing is tilted. The tolerances are about five standard errors."""
    pasts = design_for(gg.Model(service=service, n=400, rho=0.88)).pasts
    coarse = coarse_model(pasts.n, 1 - 1e-12, pasts.service, pasts.lengths[:2])
    counts, log_weights = coarse.draw(np.random.default_rng(1), 20_000)
    shared = pasts.n * excess_at(pasts.service, abs(coarse.knots[:, None] - coarse.knots))
    assert log_weights == pytest.approx(0, abs=1e-6)
    assert counts.mean(axis=0) == pytest.approx(pasts.n, abs=2)
    assert np.cov(counts.T) == pytest.approx(shared, abs=0.1 * pasts.n)


def test_the_coarse_model_follows_the_true_queue():
    design = design_for(gg.Model(service="gamma:shape=0.5", n=1000, rho=0.93))
    outcomes = Outcomes.zeros(design.pasts, 200)
    RareSampler(design, [], np.random.default_rng(1), compiled=True).replicate(outcomes)
    queue, coarse = outcomes.queue[:, -1], design.coarse.surplus(outcomes.counts).clip(0)
    alone = (outcomes.counts[:, 0] - 1000).clip(0)
    assert np.std(queue - coarse) < 0.5 * np.std(queue - alone)


def test_a_tail_out_of_reach_is_limited_by_what_is_known():
    found = original(RARE, precision=0.1, exceeds=199, within=50)
    assert found[gg.QueueTail(199)].mean == found[gg.WaitTail(50)].mean == 0
    assert found[gg.QueueTail(199)].high == pytest.approx(found.best.high / 200)
    assert found[gg.WaitTail(50)].high == found.probability_of_waiting.high


@pytest.mark.parametrize("model", [RARE, RENEWAL, gg.Model("det", "gamma:shape=0.5", n=8, rho=0.3)])
def test_the_compiled_version_gives_the_sums_of_the_plain_one(model):
    design = design_for(model)
    statistics = [Statistic(np.asarray, each) for each in ("wait", "queue", "expected_queue")]
    jobs = round(60 * design.jobs_a_replication)
    plain, compiled = (
        RareSampler(design, statistics, np.random.default_rng(1), compiled).advance(jobs)
        for compiled in (False, True)
    )
    assert plain.terms[:2].all()
    np.testing.assert_allclose(compiled.terms, plain.terms, rtol=1e-7)
    np.testing.assert_allclose(compiled.squares, plain.squares, rtol=1e-7)


@pytest.mark.parametrize("arrival", ["exp", "uniform:low=0,high=2"])
def test_it_agrees_with_a_time_average_on_a_log(arrival):
    made_up = gg.Data(np.random.default_rng(0).lognormal(size=500))
    model = gg.Model(arrival, made_up, n=12, rho=0.45)
    sampled = original(model, precision=0.04).best
    average = original(model, jobs=1e7).time_average
    assert (sampled.method, sampled.reliable, average.reliable) == (METHOD, True, True)
    assert abs(sampled.mean - average.mean) <= 2.5 * np.hypot(
        sampled.half_width, average.half_width
    )


def test_the_result_does_not_depend_on_the_workers():
    one, two = (original(RARE, precision=0.02, workers=workers) for workers in (1, 2))
    assert one == two


def test_a_mean_below_the_least_double_is_given_as_that_limit():
    best = original(gg.Model(n=5000, rho=0.3), precision=0.1).best
    assert (best.mean, best.low, best.high) == (0, 0, sys.float_info.min)


@pytest.mark.parametrize(("long", "n", "rho"), [(3000, 3, 0.15), (1000, 8, 0.15), (300, 12, 0.2)])
def test_where_long_jobs_overlap_it_is_right_or_not_reliable(long, n, rho):
    chance = 0.1 / long
    model = gg.Model(service=f"hyperexp:probs={1 - chance}/{chance},means=1/{long}", n=n, rho=rho)
    best, exact = original(model, precision=0.05, max_jobs=4e6).best, gg.exact(model).original
    assert not best.reliable or best.low - best.half_width <= exact <= best.high + best.half_width


def test_a_poor_change_of_measure_gives_no_false_comfort(monkeypatch):
    """Drawing N near 0.85·n leaves only a handful of pasts in which anything waits."""
    design = design_for(RARE)
    chances = np.diff(design.measure.cumulative, prepend=0)
    wrong = 0.999 * np.roll(chances, -15) + 0.001 * chances
    with np.errstate(all="ignore"):
        log_weight = np.nan_to_num(design.measure.log_chance - np.log(wrong), posinf=0)
    measure = design.measure._replace(cumulative=np.cumsum(wrong), log_weight=log_weight)
    monkeypatch.setattr(rare_waiting, "design_for", lambda *_: design._replace(measure=measure))
    best = original(RARE, precision=0.05, max_jobs=1e6).best
    assert not best.reliable or best.high > gg.exact(RARE).original


def test_ctrl_c_keeps_what_it_has():
    def press(done, total):
        if done > 5e6:
            raise KeyboardInterrupt

    with pytest.raises(gg.Interrupted) as stopped:
        original(RARE, precision=1e-4, progress=press)
    best = stopped.value.result.original.best
    assert best.method == METHOD
    assert_near(best, gg.exact(RARE).original)


def test_size_reaches_a_service_level_of_six_nines():
    """The same law twice: by its name it is solved exactly, and from scipy it is simulated."""
    asked = {"arrival": "exp:rate=10", "within": 0.01, "service_level": 0.999999}
    found = gg.size(service=stats.expon(), **asked, seed=1)
    assert found.simulated == gg.size(service="exp", **asked).simulated


@pytest.mark.parametrize(("n", "rho"), [(1, 0.5), (10, 0.7), (1000, 0.5)])
def test_the_infinite_server_bound_is_a_poisson_mean_and_lies_below_the_queue(n, rho):
    model = gg.Model(service="det", n=n, rho=rho)
    beyond = np.arange(1, 2000)
    lower = gg.bounds(model).lower_bounds["infinite_server"]
    assert lower == pytest.approx(beyond @ stats.poisson.pmf(n + beyond, n * rho), rel=1e-9)
    assert lower <= gg.exact(model).original * (1 + 1e-9)
