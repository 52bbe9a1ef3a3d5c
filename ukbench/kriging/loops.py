"""The kernels' loops over pairs of points, compiled.

Points are columns: `a` is (p, m) and `b` is (p, n), already divided by their length scales. With `upper`, the two
are the same points and only the upper triangle is touched. Unsigned indices spare Numba its test for negative
ones, which would keep the loops out of vector registers.
"""

import math

import numpy as np
from numpy import uint64

from ukbench.arrays import Array
from ukbench.kriging import lapack
from ukbench.kriging.compiler import compiled, from_bits

GAUSSIAN, MATERN, MATERN3 = 0, 1, 2
_TAYLOR = tuple(1 / math.factorial(order) for order in range(13, -1, -1))
_LOG2_HIGH, _LOG2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10


@compiled()
def decay(x: float) -> float:
    """exp(-x) for x >= 0, to rounding error, in arithmetic that vectorises where a call to the C library does not.

    exp(-x) = 2^-k exp(k log 2 - x), with the second factor from its series. Below 1e-35 the result is 0, which
    keeps slow subnormal numbers out of the factorisation.
    """
    bounded = x if x < 80.0 else 80.0
    k = np.int32(bounded * (1 / math.log(2)) + 0.5)
    rest = (k * _LOG2_HIGH - bounded) + k * _LOG2_LOW
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    value: float = series * from_bits((1023 - np.int64(k)) << 52)
    return value if x < 80.0 else 0.0


@compiled()
def add_radial(
    shape: int, weight: float, a: Array, b: Array, upper: bool, out: Array, squares: Array
) -> None:
    """Add weight * k(distance) to `out` (m, n), and leave the squared distances in `squares` (m, n)."""
    p, n = len(a), uint64(b.shape[1])
    for i in range(a.shape[1]):
        first = uint64(i if upper else 0)
        for j in range(first, n):
            squares[i, j] = 0.0
        for k in range(0, p - 3, 4):  # four inputs a pass, as the passes are short
            a0, a1, a2, a3 = a[k, i], a[k + 1, i], a[k + 2, i], a[k + 3, i]
            b0, b1, b2, b3 = uint64(k), uint64(k + 1), uint64(k + 2), uint64(k + 3)
            for j in range(first, n):
                near = (a0 - b[b0, j]) ** 2 + (a1 - b[b1, j]) ** 2
                squares[i, j] += near + ((a2 - b[b2, j]) ** 2 + (a3 - b[b3, j]) ** 2)
        for k in range(p - p % 4, p):
            a0 = a[k, i]
            for j in range(first, n):
                squares[i, j] += (a0 - b[k, j]) ** 2
        if shape == GAUSSIAN:
            for j in range(first, n):
                out[i, j] += weight * decay(squares[i, j])
        elif shape == MATERN:
            for j in range(first, n):
                r = math.sqrt(10 * squares[i, j])
                out[i, j] += weight * (1 + r + r * r * (1 / 3)) * decay(r)
        else:
            for j in range(first, n):
                r = math.sqrt(6 * squares[i, j])
                out[i, j] += weight * (1 + r) * decay(r)


@compiled(reorder_sums=True)
def pull_radial(shape: int, weight: float, z: Array, w: Array, squares: Array) -> tuple[float, Array]:
    """Derivatives of tr(W K) / 2 by the log of the weight and by z (p, n). Overwrites `squares`."""
    p, n = z.shape
    total = 0.0
    for i in range(n):  # M = W * (-dk / d distance^2) takes the place of the distances
        if shape == GAUSSIAN:
            for j in range(uint64(i + 1), uint64(n)):
                squares[i, j] = w[i, j] * decay(squares[i, j])
                total += squares[i, j]
        elif shape == MATERN:
            for j in range(uint64(i + 1), uint64(n)):
                r = math.sqrt(10 * squares[i, j])
                common = w[i, j] * decay(r)
                squares[i, j] = common * (1 + r) * (5 / 3)
                total += common * (1 + r + r * r * (1 / 3))
        else:
            for j in range(uint64(i + 1), uint64(n)):
                r = math.sqrt(6 * squares[i, j])
                common = w[i, j] * decay(r)
                squares[i, j] = common * 3
                total += common * (1 + r)
        total += w[i, i] / 2
    rows = np.ones((p + 1, n))
    for k in range(p):
        for j in range(n):
            rows[k, j] = z[k, j]
    sums = lapack.symmetric_product(squares, rows)
    for k in range(p):  # d / d z_ki = -2 sum_j M_ij (z_ki - z_kj)
        for j in range(n):
            sums[k, j] = 2 * weight * (sums[k, j] - z[k, j] * sums[p, j])
    return weight * total, sums[:p]


@compiled()
def add_separable(multiply: bool, weights: Array, a: Array, b: Array, upper: bool, out: Array) -> None:
    p, n = len(a), uint64(b.shape[1])
    row = np.empty(b.shape[1])
    for i in range(a.shape[1]):
        first = uint64(i if upper else 0)
        for j in range(first, n):
            row[j] = 0.0
        for k in range(p):
            here, weight = a[k, i], weights[k]
            carry = 1.0 if multiply else 0.0
            for j in range(first, n):
                row[j] += weight * decay((here - b[k, j]) ** 2) * (1 + carry * row[j])
        for j in range(first, n):
            out[i, j] += row[j]


@compiled(reorder_sums=True)
def pull_separable(multiply: bool, weights: Array, z: Array, w: Array) -> tuple[Array, Array]:
    p, n = z.shape
    by_weight, by_z = np.zeros(p), np.zeros((p, n))
    parts, row = np.empty((p, n)), np.empty(n)
    carry = 1.0 if multiply else 0.0
    for i in range(n):
        first, end = uint64(i), uint64(n)
        for j in range(first, end):
            row[j] = w[i, j]
        row[i] /= 2
        for k in range(p):
            here, weight = z[k, i], weights[k]
            for j in range(first, end):
                part = weight * decay((here - z[k, j]) ** 2)
                parts[k, j] = part / (1 + carry * part)
                row[j] *= 1 + carry * part
        for k in range(p):
            here, total, slope = z[k, i], 0.0, 0.0
            for j in range(first, end):
                share = row[j] * parts[k, j]
                push = 2 * share * (here - z[k, j])
                total += share
                slope += push
                by_z[k, j] += push
            by_weight[k] += total
            by_z[k, i] -= slope
    return by_weight, by_z


@compiled()
def add_polynomial(weights: Array, products: Array, upper: bool, out: Array) -> None:
    """Add w_1 s + w_2 s^2 to `out`, for the inner products s (m, n)."""
    linear, quadratic = weights[0], weights[1]
    for i in range(len(out)):
        for j in range(uint64(i if upper else 0), uint64(out.shape[1])):
            out[i, j] += products[i, j] * (linear + quadratic * products[i, j])


@compiled(reorder_sums=True)
def pull_polynomial(weights: Array, w: Array, products: Array) -> Array:
    """Derivatives of tr(W K) / 2 by the log weights. W * dk / ds takes the place of the products s."""
    linear, quadratic, by_linear, by_quadratic = weights[0], weights[1], 0.0, 0.0
    for i in range(len(w)):
        by_linear -= w[i, i] * products[i, i] / 2
        by_quadratic -= w[i, i] * products[i, i] ** 2 / 2
        for j in range(uint64(i), uint64(len(w))):
            by_linear += w[i, j] * products[i, j]
            by_quadratic += w[i, j] * products[i, j] ** 2
            products[i, j] = w[i, j] * (linear + 2 * quadratic * products[i, j])
    return np.array([linear * by_linear, quadratic * by_quadratic])
