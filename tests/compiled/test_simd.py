import numba
import numpy as np

from tsdea.compiled import simd


def test_exp_log_and_ordinal_match_numpy():
    @numba.njit
    def apply(x):
        return [(simd.exp(v), simd.log(np.exp(v)), simd.ordinal(v)) for v in x]

    x = np.sort(np.concatenate([np.random.default_rng(1).uniform(-700, 700, 500), np.linspace(-2, 2, 501)]))
    exp, log, ordinal = zip(*apply(x), strict=True)
    np.testing.assert_allclose(exp, np.exp(x), rtol=2e-13)
    np.testing.assert_allclose(log, x, rtol=1e-15, atol=1e-15)
    assert list(ordinal) == sorted(set(ordinal))


def test_lanes_match_numpy():
    @numba.njit
    def apply(data, out):
        a, b = simd.load40(data, 1), simd.load40(data, 41)
        simd.store(out, 0, simd.at_most(simd.at_least(2.0 - a * b, 0.5), 2.5) / (b + 10.0))
        return simd.total(a), simd.positive_bits(a), simd.lowest_bit(40)

    data, out = np.random.default_rng(1).normal(size=81).astype(np.float32), np.zeros(41, np.float32)
    a, b = data[1:41], data[41:]
    total, bits, lowest = apply(data, out)
    np.testing.assert_allclose(out, [*((2 - a * b).clip(0.5, 2.5) / (b + 10)), 0], rtol=1e-6)
    np.testing.assert_allclose(total, a.sum(), rtol=1e-5)
    assert (bits, lowest) == (sum(1 << int(i) for i in np.flatnonzero(a > 0)), 3)
