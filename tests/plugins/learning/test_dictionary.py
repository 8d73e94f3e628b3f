import numpy as np
import pytest
from sklearn.linear_model import Lasso

from epizoo_plugins.learning.dictionary import Dictionary, encode

SHAPES = np.array([[3.0, 2, 1, 0, 0, 1], [0, 0, 1, 2, 3, 4]])


@pytest.mark.parametrize("sparsity", [0.1, 3.0])
def test_codes_match_the_positive_lasso_of_scikit_learn(sparsity):
    rng = np.random.default_rng(0)
    atoms, patch = rng.random((6, 10)), 5 * rng.random(10)
    lasso = Lasso(sparsity / 20, fit_intercept=False, positive=True, tol=1e-12, max_iter=10**5)
    expected = lasso.fit(atoms.T, patch).coef_
    np.testing.assert_allclose(encode(atoms, patch[None], sparsity)[0], expected, atol=1e-4)


@pytest.fixture
def learned():
    rng = np.random.default_rng(1)
    dictionary = Dictionary(rng.random((2, 6)), 0.01)
    for _ in range(80):
        dictionary.update(rng.random((16, 2)) * (rng.random((16, 2)) < 0.6) @ SHAPES, 0.5)
    return dictionary


def test_updates_recover_the_shapes_that_made_the_patches(learned):
    cosines = learned.atoms @ SHAPES.T / np.linalg.norm(SHAPES, axis=1)
    assert (cosines.max(axis=0) > 0.995).all()
    assert (learned.atoms >= 0).all()


def test_partial_fitting_completes_a_mixture_of_the_shapes(learned):
    patch = np.array([2.0, 1.0]) @ SHAPES
    np.testing.assert_allclose(learned.complete(patch[:5]), patch[5:], rtol=0.02)
