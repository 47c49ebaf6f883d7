import numpy as np
import pytest
import torch

import wavecore as wc
from wavecore import _neural

X = np.random.default_rng(0).normal(size=(200, 2))
Y = X @ [[2.0], [-1.0]] + 0.5


def line():
    return torch.nn.Linear(2, 1)


def with_dropout():
    return torch.nn.Sequential(torch.nn.Linear(2, 8), torch.nn.Dropout(), torch.nn.Linear(8, 1))


@pytest.mark.parametrize(
    "options",
    [
        {"epochs": 200, "learning_rate": 0.1},
        {"epochs": 30, "learning_rate": 0.1, "batch_size": 32, "anneal": True, "clip": 1.0},
        {"epochs": 2, "learning_rate": 1.0, "optimizer": torch.optim.LBFGS},
    ],
)
def test_a_line_is_recovered_through_missing_targets(options):
    holed = np.where(np.arange(200)[:, None] % 5 == 0, np.nan, Y)
    network = _neural.train(line, (X, holed), **options).network
    np.testing.assert_allclose(_neural.evaluate(network, X), Y, atol=0.02)


def test_the_seed_fixes_the_result_and_torch_is_left_as_it_was():
    def result(seed):
        trained = _neural.train(with_dropout, (X, Y), epochs=2, batch_size=50, seed=seed, threads=2)
        copy = _neural.restore(with_dropout, _neural.weights(trained.network))
        np.testing.assert_array_equal(*(_neural.evaluate(n, X) for n in (copy, trained.network)))
        return _neural.evaluate(copy, X)

    state, threads = torch.get_rng_state(), torch.get_num_threads()
    np.testing.assert_array_equal(result(1), result(1))
    assert not np.allclose(result(1), result(2))
    assert torch.equal(state, torch.get_rng_state())
    assert torch.get_num_threads() == threads


def test_early_stopping_returns_the_best_epoch():
    trained = _neural.train(
        line, (X, Y), validation=(X, Y / 2), epochs=500, patience=3, learning_rate=0.1
    )
    assert len(trained.losses) == np.argmin(trained.validation_losses) + 4
    error = np.mean((_neural.evaluate(trained.network, X) - Y / 2) ** 2)
    assert error == pytest.approx(min(trained.validation_losses), rel=1e-4)


def test_divergence_and_unfitting_weights_are_errors():
    with pytest.raises(wc.InputError, match="diverged"):
        _neural.train(line, (X, Y), epochs=100, optimizer=torch.optim.SGD, learning_rate=100)
    with pytest.raises(wc.InputError, match="do not fit"):
        _neural.restore(with_dropout, _neural.weights(line()))
