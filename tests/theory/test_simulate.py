"""Simulation against theory, within stated tolerances."""

import random

import numpy as np
import pytest
from reference import EXACT, MIXED, assert_near, model_of
from wrong_systems import UnderstatedRmax

import ggnsim as gg
from ggnsim.checks.verdicts import ruling
from ggnsim.engines.base import SYSTEMS


@pytest.mark.parametrize("row", [row for row in EXACT if row[2] <= 0.95])
def test_time_averages_and_boundary_estimates_reproduce_the_exact_means(row):
    result = gg.simulate(model_of(*row[:4]), jobs=6e6, seed=1)
    for system, truth in zip((result.original, result.modified), row[4:], strict=True):
        assert_near(system.time_average, truth)
        assert_near(system.boundary, truth)
        assert system.best.half_width < 0.1 * truth
    assert result.verdict == "holds"


@pytest.mark.parametrize("row", [row for row in EXACT if row[2] > 0.95])
def test_heavy_traffic_is_answered_to_the_precision_asked(row):
    precision = 0.2 if "10000" in row[1] else 0.001
    result = gg.simulate(model_of(*row[:4]), precision=precision, seed=1)
    assert result.precision_met
    for system, truth in zip((result.original, result.modified), row[4:], strict=True):
        assert_near(system.best, truth)
        assert system.best.half_width <= precision * system.best.mean


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (gg.Model(service="det", n=3, rho=0.99), 48.6193),
        (gg.Model("det", n=4, rho=0.99), 47.8380),
        (model_of("erlang:k=2", MIXED, 0.995, "slowest"), None),
        (gg.Model("weibull:shape=0.8", n=6, rho=0.8), None),
    ],
)
def test_the_boundary_estimator_on_constant_unequal_and_general_laws(model, truth):
    best = gg.simulate(model, jobs=4e6, systems="original", seed=1).original.best
    assert best.method == "boundary"
    assert_near(best, truth or gg.exact(model).original)


def test_the_simpy_model_gives_the_modified_mmn_mean():
    result = gg.simulate(gg.Model(n=3, rho=0.5), jobs=30_000, seed=1, engine="simpy")
    assert_near(result.modified.time_average, 0.5 / (1 - 0.5))


def test_wait_chance_of_waiting_utilisation_and_leave_one_out_for_mm10():
    model = gg.Model(service="exp:mean=3", n=10, rho=0.7)
    result = gg.simulate(model, jobs=2e6, systems=SYSTEMS, seed=1)
    queue = gg.exact(model).original
    assert_near(result.original.mean_wait, queue / model.arrival_rate)
    assert_near(result.original.probability_of_waiting, queue * 0.3 / 0.7)
    assert_near(result.original.utilisation, 0.7)
    assert_near(result.modified.utilisation, 0.7)
    assert_near(result.leave_one_out[0].time_average, 7 / (9 - 7))


def test_an_unstable_leave_one_out_queue_has_no_mean():
    result = gg.simulate(model_of("exp", MIXED, 0.6), jobs=1e5, systems="leave-one-out", seed=1)
    assert [(g.stable, g.best is None) for g in result.leave_one_out] == [
        (False, True),
        (True, False),
    ]
    assert result.verdict == "not_applicable"


def test_intervals_cover_the_exact_mean():
    model = gg.Model(service="hyperexp:scv=4", n=3, rho=0.9)
    truth = gg.exact(model).original
    runs = [gg.simulate(model, jobs=5e4, systems="original", seed=s, workers=1) for s in range(150)]
    hits = [r.original.best.low <= truth <= r.original.best.high for r in runs]
    assert all(r.original.best.reliable for r in runs)
    assert np.mean(hits) >= 0.88
    spread = np.std([r.original.best.mean for r in runs])
    assert np.mean([r.original.best.half_width for r in runs]) < 3 * spread


def test_a_short_run_says_what_it_needs_and_never_holds():
    model = gg.Model(service="hyperexp:scv=4", n=100, rho=0.99)
    short = gg.simulate(model, jobs=10_000, seed=1)
    assert not short.original.best.reliable
    assert short.verdict == "inconclusive"
    assert f"{short.original.best.jobs_needed:,} jobs" in " ".join(short.warnings)
    assert gg.simulate(model, jobs=4 * short.original.best.jobs_needed, seed=1).verdict == "holds"


@pytest.mark.parametrize("jobs", [1, 2, 7, 100, 3001])
def test_tiny_runs_have_exactly_the_jobs_asked_and_no_negative_mean(jobs):
    result = gg.simulate(gg.Model(n=50, rho=0.9), jobs=jobs, systems=SYSTEMS, seed=jobs)
    assert (result.jobs, result.verdict) == (jobs, "inconclusive")
    assert 0 <= result.original.best.low <= result.original.best.mean < result.original.best.high


def test_no_waiting_ends_soon_with_an_interval_of_some_width():
    unequal = gg.Model("exp", ["exp:mean=1,count=500", "exp:mean=2,count=500"], rho=0.5)
    result = gg.simulate(unequal, precision=0.01, systems="original", seed=1)
    best = result.original.best
    assert (best.mean, best.low, result.verdict) == (0, 0, "holds")
    assert best.high > 0
    assert result.jobs < 1e6
    assert "no waiting was seen" in result.warnings[0]
    assert "Importance sampling needs identical servers" in result.warnings[0]


def test_a_precision_out_of_reach_stops_at_the_budget_and_says_so():
    result = gg.simulate(gg.Model(n=5, rho=0.6), precision=1e-5, max_jobs=300_000, seed=1)
    assert (result.jobs, result.precision_met) == (300_000, False)
    assert "budget" in result.warnings[0]


@pytest.mark.parametrize(
    ("arrival", "service", "word"),
    [
        ("exp", "pareto:shape=1.8", "variance of the service law is infinite"),
        ("pareto:shape=1.8", "exp", "variance of the arrival law is infinite"),
        ("exp", "pareto:shape=3.5", "fourth moment"),
    ],
)
def test_heavy_tails_get_a_warning_and_no_reliable_interval(arrival, service, word):
    result = gg.simulate(gg.Model(arrival, service, n=3, rho=0.5), max_jobs=1e6, seed=1)
    assert word in result.warnings[0]
    assert not result.original.best.reliable
    assert result.verdict == "not_applicable"


def test_an_understated_rmax_is_violated():
    model = gg.Model(service=UnderstatedRmax(scv=4), n=10, rho=0.9)
    assert gg.simulate(model, jobs=1e6, seed=1).verdict == "violated"


@pytest.mark.parametrize(
    ("low", "high", "reliable", "verdict"),
    [
        (9.0, 9.5, True, "holds"),
        (9.9, 10.1, True, "holds"),
        (9.0, 11.0, True, "inconclusive"),
        (10.1, 10.9, True, "inconclusive"),
        (11.0, 11.5, True, "violated"),
        (1.0, 1.1, False, "inconclusive"),
        (20.0, 21.0, False, "inconclusive"),
    ],
)
def test_verdicts_against_a_bound_of_ten(low, high, reliable, verdict):
    assert ruling(gg.Estimate((low + high) / 2, low, high, reliable, "test"), 10).verdict == verdict


@pytest.mark.parametrize("length", [{"jobs": 300_001}, {"precision": 0.003}])
def test_the_number_of_workers_does_not_change_the_result(length):
    model = gg.Model(service="gamma:shape=0.5", n=5, rho=0.8)
    one, three = (gg.simulate(model, seed=7, workers=k, **length).to_dict() for k in (1, 3))
    assert one == three


def test_a_drawn_seed_is_reported_and_global_random_state_is_untouched():
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    model = gg.Model(n=2, rho=0.5)
    first = gg.simulate(model, jobs=5000)
    assert gg.simulate(model, jobs=5000, seed=first.seed) == first
    assert gg.simulate(model, jobs=5000).original != first.original
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


def test_ctrl_c_stops_a_long_run_and_keeps_what_it_has():
    def press(done, total):
        if done > 5e6:
            raise KeyboardInterrupt  # as Ctrl-C does; a real signal is ignored in background jobs

    with pytest.raises(gg.Interrupted) as stopped:
        gg.simulate(gg.Model(n=2, rho=0.5), jobs=1e11, seed=1, progress=press)
    result = stopped.value.result
    assert result.interrupted
    assert 5e6 < result.jobs < 1e9
    assert_near(result.modified.best, 1)


def test_a_sampler_that_returns_nonsense_is_refused():
    class Broken(gg.Exponential):
        def sample(self, rng, size):
            return rng.normal(size=size)

    with pytest.raises(gg.InputError, match="none negative"):
        gg.simulate(gg.Model(service=Broken(), rho=0.5), jobs=100)


def test_two_laws_of_a_users_class_are_told_apart():
    class Hidden(gg.Gamma):
        def __init__(self, *, spread):
            super().__init__(scv=spread)

    assert not gg.Model(service=[Hidden(spread=1), Hidden(spread=2)]).identical


def test_a_variance_that_lies_in_a_rare_value_needs_a_run_that_meets_it():
    model = gg.Model("discrete:values=1/0.01,probs=0.9999/0.0001", "det:mean=0.5")
    short = gg.simulate(model, jobs=1e5, seed=1).original
    assert short.time_average.jobs_needed > 30 / 1e-4
    assert not short.best.reliable or short.best.low <= 4.9e-5 <= short.best.high
    # Only a job after a short gap waits, and for 0.49.
    assert_near(gg.simulate(model, jobs=2e6, systems="original", seed=1).original.best, 4.9e-5)


def test_one_regular_server_stays_in_step_with_regular_arrivals():
    def needed(arrival):
        model = gg.Model(arrival, "uniform:low=0.999,high=1.001", rho=0.5)
        return gg.simulate(model, jobs=100, seed=1).modified.best.jobs_needed

    assert needed("exp") < 1e5 < 1e7 < needed("det")


def test_rounding_on_a_decimal_lattice_is_no_wait():
    model = gg.Model("det:mean=0.1", "discrete:values=0.1/0.3,probs=0.5/0.5", n=3)
    result = gg.simulate(model, jobs=2e5, systems="original", seed=1)
    assert result.original.probability_of_waiting.mean < 1e-4  # a replication can end in mid-tie


def test_ctrl_c_is_heard_in_the_middle_of_an_endless_gap():
    class Endless(gg.Exponential):
        def sample(self, rng, size):
            return np.full(size, 1e15)

    def press(done, total):
        raise KeyboardInterrupt  # as Ctrl-C does; a real signal is ignored in background jobs

    with pytest.raises(KeyboardInterrupt):
        gg.simulate(gg.Model(Endless(), rho=0.5), jobs=1000, progress=press)


def test_a_boundary_estimate_that_is_all_noise_is_not_the_best():
    unequal = ["hyperexp:scv=4,count=39", "exp"]  # so importance sampling has no part in it
    result = gg.simulate(gg.Model(service=unequal, rho=0.4), jobs=22_000, seed=1)
    assert result.original.boundary.half_width > 0.1
    assert result.original.best.method.startswith("time average")
