"""The steps of the Gauss-Newton iteration."""

import numpy as np
import pytest
from geoinv.geoinv_plugin.core.inversion import Roughness, Tuning, gauss_newton
from geoinv.geoinv_plugin.core.inversion._linear import Linearised, SmoothingRule
from geoinv.geoinv_plugin.core.messages import Log

ROUGHNESS = Roughness(np.arange(6.0), np.arange(5.0), 0.7)


def test_a_damped_step_is_that_of_the_normal_equations():
    random, unit = np.random.default_rng(0), np.eye(30)
    jacobian, right, model = (random.standard_normal(shape) for shape in ((8, 30), 8, 30))
    matrix = np.array([[ROUGHNESS.of(a + b) - ROUGHNESS.of(a - b) for a in unit] for b in unit]) / 4
    exact = np.linalg.solve(jacobian.T @ jacobian + 7 * matrix, jacobian.T @ right + 5 * matrix @ model)
    linear = Linearised(jacobian, np.ones(8), right, ROUGHNESS)
    linear.solve(SmoothingRule(2.0))
    assert linear.damped(2.0, 5.0, model) == pytest.approx(exact, abs=1e-3)


def test_data_with_an_infinite_error_are_predicted_but_not_fitted():
    jacobian = np.random.default_rng(1).uniform(0, 1, (60, 30))
    true, errors = jacobian @ np.linspace(0, 1, 30), np.repeat([np.inf, 0.01], [20, 40])
    data = true + 50 * np.isinf(errors)
    given = errors, np.zeros(30), ROUGHNESS, None, Log()
    result = gauss_newton(lambda model: (jacobian @ model, jacobian), data, *given, tuning=Tuning(usual=15.0))
    assert result.predicted == pytest.approx(true, abs=0.1)
    assert 0.5 < result.iterations[-1].chi2 < 1.1


def test_a_dense_jacobian_gives_the_same_step():
    class Dense(np.ndarray):
        dense = property(lambda self: np.ascontiguousarray(self.T, np.float32))

    random = np.random.default_rng(2)
    jacobian, weights, right = random.standard_normal((20, 30)), random.uniform(0, 2, 20), random.random(20)
    plain, dense = (
        Linearised(matrix, weights, right, ROUGHNESS) for matrix in (jacobian, jacobian.view(Dense))
    )
    assert dense._divided is not None and plain._divided is None
    assert dense.solve(SmoothingRule(2.0))[1] == pytest.approx(plain.solve(SmoothingRule(2.0))[1], abs=1e-4)
