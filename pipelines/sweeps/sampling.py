"""Space-filling samples whose points can be had by index, so that no worker needs the whole sample."""

from functools import lru_cache

import numpy as np

from pilenet.solvers.quantities import Array

_SOBOL_BITS = 30
_FEISTEL_ROUNDS = 6


def scramble(bits: Array) -> Array:
    """A one-to-one hash of uint64 values (the SplitMix64 finaliser)."""
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> 31))


def sobol_points(indices: Array, dimensions: int, count: int, seed: int) -> Array:
    """Points of SciPy's scrambled Sobol sequence, with shape (dimensions, points)."""
    low, high = _sobol_tables(dimensions, (count - 1).bit_length(), seed)
    rows, columns = np.divmod(indices.astype(np.intp), low.shape[1])
    return np.asarray((low[:, columns] ^ high[:, rows]) / 2**_SOBOL_BITS)


def normal_scores(indices: Array, dimensions: int, count: int, seed: int) -> Array:
    """`sobol_points` as independent standard normal values."""
    from scipy.special import ndtri

    # The middle of each point's cell, since a point may be exactly 0.
    return np.asarray(ndtri(sobol_points(indices, dimensions, count, seed) + 0.5 / 2**_SOBOL_BITS))


def latin_hypercube(indices: Array, dimensions: int, count: int, seed: int) -> Array:
    """Points of a Latin hypercube of `count` points, with shape (dimensions, points)."""
    keys = np.random.SeedSequence(seed).generate_state(dimensions * (_FEISTEL_ROUNDS + 1), np.uint64)
    shares = []
    for jitter_key, *round_keys in keys.reshape(dimensions, -1):
        jitter = ((scramble(indices ^ jitter_key) >> 44) + 0.5) / 2**20
        shares.append((_shuffled(indices, count, round_keys) + jitter) / count)
    return np.array(shares)


@lru_cache(maxsize=4)
def _sobol_tables(dimensions: int, index_bits: int, seed: int) -> tuple[Array, Array]:
    """What the low and the high half of an index contribute to its point.

    SciPy can only step through the sequence. But a point's bits are linear in its index's under XOR, so the points at
    0 and at the powers of two give all the others.
    """
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=seed)

    def point(index: int) -> Array:
        if index > engine.num_generated:
            engine.fast_forward(index - engine.num_generated)
        return np.asarray(engine.random(1).T * 2**_SOBOL_BITS, dtype=np.uint32)

    origin = point(0)
    tables = [origin, np.zeros_like(origin)]
    for bit in range(index_bits):
        half = int(bit >= index_bits / 2)
        tables[half] = np.hstack([tables[half], tables[half] ^ point(2**bit) ^ origin])
    return tables[0], tables[1]


def _shuffled(indices: Array, count: int, keys: list[np.uint64]) -> Array:
    """Where a keyed permutation of range(count) sends each index: a Feistel network, repeated until in range."""
    half = max(1, ((count - 1).bit_length() + 1) // 2)
    mask = 2**half - 1
    result: Array = indices.copy()
    pending = np.arange(len(indices))
    while len(pending):
        left, right = result[pending] >> half, result[pending] & mask
        for key in keys:
            left, right = right, left ^ (scramble(right ^ key) & mask)
        result[pending] = (left << half) | right
        pending = pending[result[pending] >= count]
    return result
