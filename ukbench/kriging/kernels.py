"""The kernels. Points are columns, (p, m), already divided by their length scales; d is their difference."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ukbench.arrays import Array
from ukbench.kriging import lapack, loops
from ukbench.kriging.state import KernelName


class Kernel(Protocol):
    def weight_count(self, dimension: int) -> int:
        """How many weights the kernel takes."""

    def add(self, weights: Array, a: Array, b: Array, upper: bool, out: Array, scratch: Array) -> None:
        """Add k(a, b) to `out` (m, n). With `upper`, a is b and the upper triangle will do."""

    def diagonal(self, weights: Array, z: Array) -> Array:
        """k(z, z) for each point, (m,)."""

    def pull(self, weights: Array, z: Array, w: Array, scratch: Array) -> tuple[Array, Array]:
        """Derivatives of tr(W K) / 2 by the log weights and by z, given `scratch` as `add` left it."""


@dataclass(frozen=True)
class Radial:
    """Gaussian: w exp(-|d|^2). Matérn 5/2: w (1 + r + r^2 / 3) exp(-r), with r^2 = 10 |d|^2."""

    shape: int

    def weight_count(self, dimension: int) -> int:
        return 1

    def add(self, weights: Array, a: Array, b: Array, upper: bool, out: Array, scratch: Array) -> None:
        loops.add_radial(self.shape, weights[0], a, b, upper, out, scratch)

    def diagonal(self, weights: Array, z: Array) -> Array:
        return np.full(z.shape[1], weights[0])

    def pull(self, weights: Array, z: Array, w: Array, scratch: Array) -> tuple[Array, Array]:
        by_weight, by_z = loops.pull_radial(self.shape, weights[0], z, w, scratch)
        return np.array([by_weight]), by_z


@dataclass(frozen=True)
class Separable:
    multiply: bool

    def weight_count(self, dimension: int) -> int:
        return dimension

    def add(self, weights: Array, a: Array, b: Array, upper: bool, out: Array, scratch: Array) -> None:
        loops.add_separable(self.multiply, weights, a, b, upper, out)

    def diagonal(self, weights: Array, z: Array) -> Array:
        return np.full(z.shape[1], np.expm1(np.log1p(weights).sum()) if self.multiply else weights.sum())

    def pull(self, weights: Array, z: Array, w: Array, scratch: Array) -> tuple[Array, Array]:
        return loops.pull_separable(self.multiply, weights, z, w)


class Polynomial:
    """w_1 s + w_2 s^2, with s = a . b: a quadratic trend whose coefficients are shrunk towards zero."""

    def weight_count(self, dimension: int) -> int:
        return 2

    def add(self, weights: Array, a: Array, b: Array, upper: bool, out: Array, scratch: Array) -> None:
        np.matmul(a.T, b, out=scratch)
        loops.add_polynomial(weights, scratch, upper, out)

    def diagonal(self, weights: Array, z: Array) -> Array:
        s = np.einsum("ki,ki->i", z, z)
        return np.asarray(s * (weights[0] + weights[1] * s))

    def pull(self, weights: Array, z: Array, w: Array, scratch: Array) -> tuple[Array, Array]:
        by_weights = loops.pull_polynomial(weights, w, scratch)
        return by_weights, lapack.symmetric_product(scratch, z)


KERNELS: dict[KernelName, Kernel] = {
    "gaussian": Radial(loops.GAUSSIAN),
    "matern": Radial(loops.MATERN),
    "matern3": Radial(loops.MATERN3),
    "additive": Separable(multiply=False),
    "product": Separable(multiply=True),
    "polynomial": Polynomial(),
}
