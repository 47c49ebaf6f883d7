import numpy as np
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_predict

from wavecore.seastate._ridge import CrossValidatedRidge, time_blocks


def test_the_fit_and_its_held_out_forecasts_are_those_of_scikit_learn():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(60, 25))
    targets = design @ rng.normal(0, 0.3, (25, 2)) + rng.normal(size=(60, 2))
    ridge, penalties = CrossValidatedRidge(design, time_blocks(60, 4)), [0.1, 10, 1000]
    peers = {penalty: Ridge(penalty, fit_intercept=False) for penalty in penalties}
    held_out = {p: cross_val_predict(peers[p], design, targets, cv=KFold(4)) for p in penalties}
    best = min(penalties, key=lambda penalty: np.sum((held_out[penalty] - targets) ** 2))
    assert ridge.best_penalty(targets, penalties) == best == 10
    np.testing.assert_allclose(ridge.held_out(targets, 10), held_out[10])
    expected = peers[10].fit(design, targets).coef_.T
    np.testing.assert_allclose(ridge.coefficients(targets, 10), expected)
