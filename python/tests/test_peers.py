"""Other libraries drive an emulator."""

import multiprocessing

import emcee
import numpy as np
import pytest
from conftest import wave, waves
from SALib.analyze import sobol
from SALib.sample.sobol import sample
from scipy.optimize import minimize
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import check_estimator

import emulink as el


def test_salib_finds_the_indices_of_the_true_function(em):
    f = em.function("y")
    problem = {"num_vars": 2, "names": f.inputs, "bounds": f.bounds}
    points = sample(problem, 2048, seed=1)
    found, true = (sobol.analyze(problem, values, seed=1)["S1"] for values in (f(points), wave(*points.T)))
    np.testing.assert_allclose(found, true, atol=0.002)


def log_probability(theta, f):
    mean, variance = f.moments(theta)
    return -0.5 * (mean - wave(0.2, 0.6)) ** 2 / (variance + 0.012**2) if 0 < theta[0] < 1 else -np.inf


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_emcee_samples_through_a_forked_pool(em):
    f = em.function("y", at={"a": 0.2})
    np.random.seed(1)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        sampler = emcee.EnsembleSampler(12, 1, log_probability, args=[f], pool=pool)
        sampler.run_mcmc(np.random.uniform(0.55, 0.65, (12, 1)), 400)
    draws = sampler.get_chain(discard=100)
    assert (draws.mean(), draws.std()) == pytest.approx((0.6, 0.01), abs=0.002)


def test_scipy_minimises_with_the_gradient(em):
    f = em.function("y", inputs=["b", "a"])
    value, gradient = f.value_and_gradient([0.5, 0.3])
    assert type(value) is float
    np.testing.assert_allclose(gradient, [1, 3 * np.cos(0.9)], atol=0.01)
    best = minimize(f.value_and_gradient, [0.5, 0.3], jac=True, bounds=[(0.2, 0.8), (0.1, 0.4)])
    np.testing.assert_allclose(best.x, [0.2, 0.1])


def test_a_large_batch_equals_single_calls(em):
    f = em.function()
    points = np.random.default_rng(1).random((50_000, 2))
    means, variances = f.moments(np.asfortranarray(points))
    for row in (0, 2048, 49_999):
        assert (means[row], variances[row]) == pytest.approx(f.moments(points[row]), abs=1e-9)


def test_scikit_learn_accepts_the_regressor():
    outcomes = check_estimator(el.sklearn.EmulinkRegressor(), on_fail=None)
    assert [(one["check_name"], one["exception"]) for one in outcomes if one["status"] == "failed"] == []
    assert len(outcomes) > 40


def test_the_regressor_cross_validates_and_gives_error_bars():
    runs = waves(30)
    regressor = el.sklearn.EmulinkRegressor("gp")
    assert cross_val_score(regressor, runs[["a", "b"]], runs.y).min() > 0.99
    mean, sd = regressor.fit(runs[["a", "b"]], runs.y).predict(runs[["a", "b"]] * 0.9, return_std=True)
    assert np.mean(abs(mean - wave(runs.a * 0.9, runs.b * 0.9)) < 3 * sd) > 0.9
