import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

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


def train_wide():
    """The layer is wide enough that torch shares its work among threads."""
    inputs = np.ones((512, 256))
    _neural.train(lambda: torch.nn.Linear(256, 256), (inputs, inputs), epochs=1, threads=2)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork.*")
def test_a_fit_on_two_threads_does_not_hang_after_a_fork():
    train_wide()
    child = multiprocessing.get_context("fork").Process(target=train_wide)
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


def test_a_backtest_of_a_network_gives_the_serial_result_on_threads():
    model = wc.waves.SlowAmplitude(2, dynamics="lstm", network=[(4, 4)], epochs=4)
    records = [wc.waves.simulate(420, seed=seed) for seed in range(4)]
    options = {"history": 400, "horizon": 10, "every": 10}
    with ThreadPoolExecutor(4) as threads:
        shared = wc.waves.backtest(model, records, executor=threads, **options)
    np.testing.assert_array_equal(shared.rmse, wc.waves.backtest(model, records, **options).rmse)
