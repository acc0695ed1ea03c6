"""Bad input, exceptions in users' functions, Ctrl-C and threads."""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import dessca_rs

d: Any = dessca_rs  # these calls break the type hints on purpose
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def starts(*initializer: Any, **options: Any) -> Any:
    return d.Starts(SQUARE, *initializer, **{"seed": 0} | options)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: d.Space({"speed": (1, 0)}), ValueError, 'axis "speed".*lower one first'),
        (lambda: d.Space({"speed": (0, np.nan)}), ValueError, 'axis "speed".*NaN'),
        (lambda: d.Space([d.Axis("r", 0, 1, log=True)]), ValueError, 'axis "r".*above 0'),
        (lambda: d.Space([d.Axis("a", 0, 1)] * 2), ValueError, "two axes"),
        (lambda: d.Space({"a": (0, 1, 2)}), TypeError, 'axis "a"'),
        (lambda: d.Space([]), ValueError, "number of axes"),
        (lambda: d.Space(3), TypeError, "list of axes"),
        (lambda: starts(d.Dessca(d.Exact(bandwidth=np.nan))), ValueError, "bandwidth.*NaN"),
        (lambda: starts(d.Dessca(d.Exact(window=0))), ValueError, "window"),
        (lambda: starts(d.Dessca(d.Exact(window=-1))), ValueError, "-1"),
        (lambda: starts(d.Dessca(d.Exact(window="all"))), TypeError, "all"),
        (lambda: starts(d.Dessca(d.Exact(kernel="box"))), ValueError, "box.*gaussian"),
        (lambda: starts(d.Dessca(d.Pso())), TypeError, "Estimator such as Exact"),
        (lambda: starts(d.Uniform), TypeError, "Initializer such as Dessca"),
        (lambda: starts(d.Mix([d.Uniform()])), TypeError, "weight, initializer"),
        (lambda: starts(seed=-1), ValueError, "seed"),
        (lambda: starts(seed=1.5), TypeError, "seed"),
        (lambda: starts(region="z < 1"), ValueError, "z"),
        (lambda: starts(region=3), TypeError, "region"),
        (lambda: starts(region="x > 2").suggest(), ValueError, "no feasible point"),
        (lambda: starts(region=lambda x: x[0] > 0).suggest(), ValueError, r"x\[:, 0\]"),
        (lambda: starts(region=lambda x: None).suggest(), TypeError, "None"),
        (lambda: starts(region=lambda x: x[:, 0] * np.nan).suggest(), ValueError, "true or false"),
        (lambda: starts(density=lambda x: x[:, 0]).suggest(), ValueError, "density is -"),
        (lambda: starts().suggest(hold={"z": 0}), ValueError, "no such axis"),
        (lambda: starts().suggest(hold={"x": 2}), ValueError, 'axis "x"'),
        (lambda: starts().suggest_many(-1), ValueError, "`n`"),
        (lambda: starts().suggest_many(10**12), ValueError, "1000000000000"),
        (lambda: starts().observe([0, 0, 0]), ValueError, "expected 2.*found 3"),
        (lambda: starts().observe([0, np.inf]), ValueError, 'axis "y"'),
        (lambda: starts().observe([0, 1j]), TypeError, "complex"),
        (lambda: starts().observe(np.ma.masked_less([0.0, 1.0], 0.5)), ValueError, "masked"),
        (lambda: starts().observe_many(np.zeros((2, 6))), ValueError, "transposed"),
        (lambda: starts().observe_many({"x": [0]}), ValueError, "no column y"),
        (lambda: starts().save(Path(__file__) / "starts"), OSError, "cannot write"),
        (lambda: d.Starts.load(__file__), ValueError, "not a saved"),
        (lambda: d.thin([[0.0], [1.0]], 3), ValueError, "3"),
        (lambda: d.thin([[0.0], [np.nan]], 1), ValueError, "finite"),
    ],
)
def test_bad_input(call: Callable[[], object], kind: type[Exception], message: str) -> None:
    with pytest.raises(kind, match=message):
        call()


def test_a_refused_batch_changes_nothing() -> None:
    refused, untouched = starts(), starts()
    with pytest.raises(ValueError, match="NaN"):
        refused.observe_many([[0.5, 0.5], [0, np.nan]])
    assert_array_equal(refused.suggest(), untouched.suggest())


@pytest.mark.parametrize("role", ["region", "density"])
@pytest.mark.parametrize(
    "call",
    [
        lambda **reference: starts(**reference).suggest(),
        lambda **reference: d.sample(SQUARE, 3, **reference),
        lambda **reference: d.coverage(np.eye(2), space=SQUARE, **reference),
    ],
)
def test_an_exception_comes_back_as_itself(call: Callable[..., object], role: str) -> None:
    mine = ZeroDivisionError("mine")

    def fails(x: object) -> None:
        raise mine

    with pytest.raises(ZeroDivisionError) as caught:
        call(**{role: fails})
    assert caught.value is mine
    assert caught.traceback[-1].name == "fails"


def test_a_function_that_calls_its_own_starts_is_refused() -> None:
    plain = starts()
    with pytest.raises(RuntimeError, match="borrowed"):
        plain.suggest(within=lambda x: plain.suggest())
    assert plain.suggest().shape == (2,)


CUBE = [(0, 1)] * 12
CLOUD = np.random.default_rng(0).random((200_000, 12))


@pytest.mark.parametrize(
    "minutes_of_work",
    [
        lambda: d.Starts(CUBE).suggest_many(10_000),
        lambda: d.sample(CUBE, 100_000),
        lambda: d.thin(CLOUD, 100_000),
        lambda: d.coverage(CLOUD),
        lambda: d.density(CUBE, CLOUD, CLOUD, d.Exact(bandwidth=1)),
    ],
)
def test_ctrl_c_ends_long_work(minutes_of_work: Callable[[], object]) -> None:
    """Only the second signal raises, so the work must have let the first through on its way.

    They come from a Python thread, which runs only if the GIL is released.
    """
    timers = [threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]) for _ in range(2)]

    def on_first_signal(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        timers[1].start()

    before = signal.signal(signal.SIGINT, on_first_signal)
    timers[0].start()
    try:
        with pytest.raises(KeyboardInterrupt):
            minutes_of_work()
    finally:
        for timer in timers:
            timer.cancel()
        signal.signal(signal.SIGINT, before)


def test_threads_take_turns() -> None:
    shared = starts(region=lambda x: x[:, 0] > 0)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: shared.observe(shared.suggest()), range(40)))
    assert shared.suggest()[0] > 0


def on_two_threads():
    return d.density(CUBE, CLOUD[:20_000], CLOUD[:200], d.Exact(threads=2))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_threads_work_before_and_after_a_fork():
    before = on_two_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(on_two_threads).get(timeout=60), before)
