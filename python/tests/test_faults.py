"""Bad input, warnings, threads and interruption."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from itertools import repeat

import depthmend
import numpy as np
import pytest

FLAT = np.zeros((40, 40), np.uint8)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: depthmend.filter(FLAT, "restor"), ValueError, "did you mean `restore`"),
        (lambda: depthmend.filter(FLAT, "mlpa=order=7"), ValueError, "0 to 2"),
        (lambda: depthmend.filter(FLAT, "mlpa"), ValueError, "needs a texture"),
        (lambda: depthmend.filter(FLAT, "mlpa", texture=FLAT[:4]), ValueError, "another aspect ratio"),
        (lambda: depthmend.filter(FLAT / 2), TypeError, "float64"),
        (lambda: depthmend.filter(np.ma.masked_equal(FLAT, 0)), TypeError, "masked"),
        (lambda: depthmend.filter(FLAT[0]), ValueError, "shape"),
        (lambda: depthmend.filter(np.dstack([FLAT] * 4)), ValueError, "shape"),
        (lambda: depthmend.filter(FLAT[:0]), ValueError, "40x0"),
        (lambda: depthmend.filter(np.broadcast_to(FLAT[0, 0], (10**6, 10**6))), ValueError, "1000000x1000000"),
        (lambda: depthmend.filter(FLAT, qp=10**30), ValueError, "qp"),
        (lambda: depthmend.filter(FLAT, qp="high"), TypeError, "qp"),
        (lambda: depthmend.filter(FLAT, threads=0), ValueError, "threads"),
        (lambda: depthmend.filter(FLAT, invalid=300), ValueError, "300"),
        (lambda: depthmend.filter(FLAT + np.uint16(2000), bits=10), ValueError, "10 bits"),
        (lambda: depthmend.compare(FLAT, FLAT[1:]), ValueError, "same size"),
        (lambda: depthmend.compare(FLAT, np.uint16(FLAT)), TypeError, "dtypes"),
        (lambda: depthmend.stream([], "stedy"), ValueError, "did you mean `steady`"),
        (lambda: list(depthmend.stream([FLAT, FLAT[1:]], qp=30)), ValueError, "differs from the first"),
        (lambda: list(depthmend.stream([FLAT, np.uint16(FLAT)], qp=30)), TypeError, "dtype"),
        (lambda: list(depthmend.stream([FLAT, FLAT], "steady", textures=[FLAT])), ValueError, "end after 1"),
        (lambda: depthmend.synthesize("absent.cfg", {}, 1), FileNotFoundError, "absent.cfg"),
        (lambda: depthmend.synthesize({"cameras": []}, {}, 1), ValueError, "no view"),
        (lambda: depthmend.synthesize({"cameras": []}, {"v": (FLAT, FLAT)}, 1), ValueError, "unknown camera"),
    ],
)
def test_bad_input_is_pythons_own_error(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", depthmend.filters())
def test_no_float_reaches_a_panic(name):
    rng = np.random.default_rng(1)
    odd = np.float32([np.nan, np.inf, -np.inf, 3e38, -3e38, 1e-44, 0, 1, -2])
    for shape in ((1, 1), (2, 19), (35, 33)):
        for values in (odd, odd[:1], odd[3:5], odd[5:7]):
            frames = rng.choice(values, (3, *shape))
            textures = rng.choice(odd, (3, 2 * shape[0], 2 * shape[1], 3))
            assert len(list(depthmend.stream(frames, name, textures=textures, qp=35))) == 3


def test_a_stream_warns_once():
    with pytest.warns(depthmend.DepthWarning, match="QP") as caught:
        list(depthmend.stream([FLAT] * 3, "plat-ad-i"))
    assert [warning.filename for warning in caught] == [__file__]


def test_other_threads_run_meanwhile(depth):
    large = np.tile(depth, (3, 3))
    order = []
    worker = threading.Thread(target=lambda: (depthmend.filter(large, "lat-rtv"), order.append("filtered")))
    # With so long an interval, this thread goes on early only if the worker gives up the GIL itself.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        worker.start()
        order.append("went on")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert order == ["went on", "filtered"]


def test_ctrl_c_stops_a_long_stream(depth):
    frames = repeat(depth, 100_000)
    results = depthmend.stream(frames, qp=35)
    next(results)
    # A process that was started in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
            deque(results, 0)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert len(list(frames)) > 50_000


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_gets_threads_of_its_own(depth):
    expected = depthmend.filter(depth, "tv")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(depthmend.filter, (depth, "tv")).get(120), expected)


def test_float_colour_past_one_gets_a_warning():
    with pytest.warns(depthmend.DepthWarning, match="clipped"):
        depthmend.filter(np.full((8, 8, 3), 200, np.float32), "none")
