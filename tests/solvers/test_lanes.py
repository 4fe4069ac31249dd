"""The vector type and its elementary functions, against numpy in float64."""

from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from pilenet.solvers.kernels import lane_math
from pilenet.solvers.kernels.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    broadcast,
    floor,
    load,
    maximum,
    minimum,
    read,
    select,
    sqrt,
    store,
    times_sign,
    transpose,
    write,
)

SIZE = 400 * WIDTH
ROUNDING = float(np.finfo(np.float32).eps)


def apply(function, results, a, b=None):
    """A compiled function of two Lanes that returns a tuple, over whole arrays. Also returns the inputs as rounded."""

    @njit
    def run(a, b, out):
        for start in range(0, SIZE, WIDTH):
            for row, value in enumerate(function(load(a, start), load(b, start))):
                store(out, row * SIZE + start, value)

    a = a.astype(np.float32)
    b = a if b is None else b.astype(np.float32)
    out = np.empty((results, SIZE), np.float32)
    run(a, b, out)
    return out, a.astype(np.float64), b.astype(np.float64)


def test_operators_act_on_each_lane_as_numpy_does():
    @njit
    def operate(a, b):
        chosen = select(((a < b) & (a >= 0)) | ~(b > -1.0), a, 7)
        return (
            a + b,
            2 - a,
            a * b,
            a / b,
            -abs(a),
            minimum(a, b),
            maximum(a, 0.5),
            chosen,
            times_sign(a, b),
            floor(a),
            sqrt(abs(a)),
        )

    out, a, b = apply(operate, 11, *np.random.default_rng(1).normal(0, 2, (2, SIZE)))
    chosen = np.where(((a < b) & (a >= 0)) | (b <= -1), a, 7)
    expected = [a + b, 2 - a, a * b, a / b, -abs(a), np.minimum(a, b), np.maximum(a, 0.5), chosen, a * np.sign(b)]
    np.testing.assert_array_equal(out, np.array([*expected, np.floor(a), np.sqrt(abs(a))], np.float32))


def test_sums_of_products_keep_their_signs_when_fused():
    function = njit(lambda a, b: (a * b + 3, 3 + a * b, a * b - 3, 3 - a * b, a * a - b * b))
    out, a, b = apply(function, 5, *np.random.default_rng(2).integers(-50, 50, (2, SIZE)))
    np.testing.assert_array_equal(out, [a * b + 3, 3 + a * b, a * b - 3, 3 - a * b, a * a - b * b])


class Pair(NamedTuple):
    first: Lanes
    second: Lanes


def test_a_record_is_a_row_and_any_lane_sees_every_lane():
    @njit
    def swap_if_negative(table):
        pair = read(table, 1, Pair)
        if any_lane(pair.first < 0.0):
            write(table, 2, Pair(pair.second, broadcast(5)))

    for lane in range(WIDTH):
        table = np.ones((4, 2, WIDTH), np.float32)
        table[1, 1] = np.arange(WIDTH)
        expected = table.copy()
        swap_if_negative(table)
        np.testing.assert_array_equal(table, expected)
        table[1, 0, lane] = expected[1, 0, lane] = -1
        expected[2, 0], expected[2, 1] = np.arange(WIDTH), 5
        swap_if_negative(table)
        np.testing.assert_array_equal(table, expected)


def test_a_square_is_transposed_in_place():
    numbers = np.arange(3 * WIDTH**2, dtype=np.float32).reshape(3, WIDTH, WIDTH)
    expected = np.stack([numbers[0], numbers[1].T, numbers[2]])
    njit(lambda numbers: transpose(numbers, WIDTH**2))(numbers)
    np.testing.assert_array_equal(numbers, expected)


def test_exponentials_keep_their_precision_near_zero():
    magnitudes = np.geomspace(1e-6, 85, SIZE // 2)
    out, x, _ = apply(njit(lambda x, _: lane_math.exponentials(x)), 3, np.concatenate([-magnitudes, magnitudes]))
    np.testing.assert_allclose(out, [np.exp(x), np.expm1(x), np.expm1(x) - x], rtol=12 * ROUNDING)


def test_logarithms_hold_over_the_range_of_float32():
    x = np.concatenate([np.geomspace(1e-30, 1e30, SIZE // 2), np.linspace(0.01, 3, SIZE // 2)])
    out, x, _ = apply(njit(lambda x, _: (lane_math.log(x), lane_math.log1p(x))), 2, x)
    np.testing.assert_allclose(out, [np.log(x), np.log1p(x)], rtol=4 * ROUNDING)


def test_the_inverse_cube_root_holds_over_the_range_of_float32():
    out, x, _ = apply(njit(lambda x, _: (lane_math.inverse_cube_root(x),)), 1, np.geomspace(1e-37, 1e37, SIZE))
    np.testing.assert_allclose(out[0], 1 / np.cbrt(x), rtol=3e-6)


def test_angles_match_numpy():
    function = njit(lambda degrees, x: (*lane_math.sin_cos(degrees), lane_math.atan2(degrees, x)))
    x = np.random.default_rng(3).permutation(np.geomspace(1e-3, 1e5, SIZE))
    out, degrees, x = apply(function, 3, np.linspace(0, 60, SIZE), x)
    expected = [np.sin(np.radians(degrees)), np.cos(np.radians(degrees)), np.arctan2(degrees, x)]
    np.testing.assert_allclose(out, expected, rtol=4 * ROUNDING)


def test_python_cannot_run_a_lane_function():
    with pytest.raises(TypeError, match="only inside compiled kernels"):
        broadcast(1.0)
