"""Laws whose variance lies in rare values: reliable means that the run has seen them."""

import numpy as np
import pytest
from reference import assert_near

import ggnsim as gg
from calibration import coverage, false_alarms
from calibration.models import QUEUE, STRATA, case


def rare(chance, mean):
    return f"hyperexp:probs={1 - chance}/{chance},means=1/{mean}"


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (gg.Model("erlang:k=4", rare(1e-4, 25), rho=0.2), 0.011767),
        (gg.Model(service="weibull:shape=0.3", rho=0.5), 0.25 * 30.2430),
        (
            gg.Model(service=["exp:mean=0.01", "erlang:k=2,count=3"], rho=0.7, routing="fastest"),
            1.561708,
        ),
    ],
    ids=str,
)
def test_runs_just_long_enough_cover_the_truth(model, truth):
    def best(jobs, seed):
        return gg.simulate(model, jobs=jobs, systems="original", seed=seed, workers=1).original.best

    jobs = best(100, 0).jobs_needed * 6 // 5
    runs = [best(jobs, seed) for seed in range(40)]
    hits = [e.low <= truth <= e.high for e in runs if e.reliable]
    assert len(hits) >= 32
    assert np.mean(hits) >= 0.78  # 95% falls this low about once in 7,000 draws


def test_a_run_that_has_missed_the_rare_branch_is_not_reliable_and_says_what_it_needs():
    model = gg.Model("erlang:k=4", rare(1e-4, 25), rho=0.2)
    result = gg.simulate(model, jobs=73_972, seed=1)
    assert (result.original.best.reliable, result.verdict) == (False, "inconclusive")
    assert result.original.best.jobs_needed > 30 / 1e-4


@pytest.mark.parametrize(("chance", "length"), [(1e-5, {}), (1e-6, {"precision": 0.05})])
def test_a_rare_branch_gets_a_reliable_answer_within_the_budget(chance, length):
    model = gg.Model(service=rare(chance, 150), rho=0.3)
    best = gg.simulate(model, systems="original", seed=1, **length).original.best
    assert_near(best, 0.3**2 * (1 + model.service.scv) / (2 * 0.7))


def test_an_ordinary_model_keeps_its_short_run():
    model = gg.Model(service="hyperexp:scv=4", n=10, rho=0.8)
    assert gg.simulate(model, jobs=100, seed=1).original.best.jobs_needed < 1e5


@pytest.mark.parametrize("seed", range(3))
def test_check_calls_no_true_lemma_violated_before_it_has_seen_the_rare_branch(seed):
    model = gg.Model(service=rare(1e-6, 120), n=2, rho=0.7)
    checks = gg.check(model, max_jobs=2e6, seed=seed)
    assert checks.verdict == checks["mean_service_residual"].verdict == "inconclusive"


@pytest.mark.parametrize("stratum", STRATA)
def test_the_generator_repeats_itself_and_gives_solved_models(stratum):
    first, again, other = case(0, stratum, 0), case(0, stratum, 0), case(0, stratum, 1)
    assert first.model == again.model != other.model
    assert first.truths[QUEUE]["original", gg.MeanQueue()] >= 0


def test_the_calibration_counts_misses_and_false_alarms():
    right = case(0, "light traffic", 0)
    right = right._replace(truths={QUEUE: right.truths[QUEUE]})
    wrong = right._replace(truths={QUEUE: dict.fromkeys(right.truths[QUEUE], 99)})
    assert not any(row["covers"] for row in coverage.trials(wrong, [1, 2]) if row["reliable"])
    assert np.mean([row["covers"] for row in coverage.trials(right, [1, 2])]) > 0.5
    [row] = false_alarms.trials(right, [1])
    assert row["holds"] > 10
