"""The functions of the built-in problems. Each config in configs/ names its function and its source."""

from functools import cache
from importlib.resources import files

import numpy as np

from ukbench.arrays import Array


def oakley_1d(x: Array) -> Array:
    return 5 + x + np.cos(x)


def lognormal_ratio(x1: Array, x2: Array) -> Array:
    return x1 / x2


def webster(x1: Array, x2: Array) -> Array:
    return x1**2 + x2**3


def short_column(yield_stress: Array, moment: Array, axial_force: Array) -> Array:
    """Limit state of a 5 by 15 rectangular column in bending and compression."""
    return 1 - 4 / 1125 * moment / yield_stress - (axial_force / yield_stress) ** 2 / 5625


def cantilever_beam(modulus: Array, vertical_load: Array, horizontal_load: Array) -> Array:
    """Displacement of the tip."""
    return 5e5 / modulus * np.hypot(vertical_load / 16, horizontal_load / 4)


def borehole(rw: Array, r: Array, Tu: Array, Hu: Array, Tl: Array, Hl: Array, L: Array, Kw: Array) -> Array:
    """Flow of water through a borehole between two aquifers."""
    log_ratio = np.log(r / rw)
    resistance = log_ratio * (1 + 2 * L * Tu / (log_ratio * rw**2 * Kw) + Tu / Tl)
    flow: Array = 2 * np.pi * Tu * (Hu - Hl) / resistance
    return flow


def steel_column(
    Fs: Array, P1: Array, P2: Array, P3: Array, B: Array, D: Array, H: Array, F0: Array, E: Array
) -> Array:
    """Yield stress less the peak stress of a bowed column."""
    load = P1 + P2 + P3
    buckling_load = 8 * np.pi**2 / 9e8 * B * D * H**2 * E
    return Fs - load / (2 * B * D) - F0 * load * buckling_load / (B * D * H * (buckling_load - load))


def sulfur(
    transmittance: Array,
    clear_sky: Array,
    coalbedo: Array,
    backscatter: Array,
    scattering: Array,
    humidity_factor: Array,
    source: Array,
    sulfate_yield: Array,
    lifetime: Array,
) -> Array:
    """Radiative forcing by sulfate aerosols."""
    optics = transmittance**2 * clear_sky * coalbedo**2 * backscatter * scattering * humidity_factor
    return -5.488e-9 * optics * source * sulfate_yield * lifetime


@cache
def _oakley_coefficients() -> Array:
    """Rows a1, a2, a3 and then the matrix M, shape (18, 15)."""
    lines = files("ukbench.study").joinpath("oakley_ohagan_2004.csv").read_text("utf-8").splitlines()
    return np.loadtxt(lines, delimiter=",", usecols=range(1, 16))


def oakley_15d(**inputs: Array) -> Array:
    """a1'x + a2'sin(x) + a3'cos(x) + x'Mx, for inputs x1 to x15."""
    x = np.column_stack([inputs[f"x{i}"] for i in range(1, 16)])
    (a1, a2, a3), M = _oakley_coefficients()[:3], _oakley_coefficients()[3:]
    y: Array = x @ a1 + np.sin(x) @ a2 + np.cos(x) @ a3 + np.sum(x @ M * x, axis=1)
    return y


def piston(M: Array, S: Array, V0: Array, k: Array, P0: Array, Ta: Array, T0: Array) -> Array:
    """Time of one cycle."""
    gas = P0 * V0 * Ta / T0
    force = P0 * S + 19.62 * M - k * V0 / S
    volume = S / (2 * k) * (np.sqrt(force**2 + 4 * k * gas) - force)
    return 2 * np.pi * np.sqrt(M / (k + gas * (S / volume) ** 2))


def otl_circuit(Rb1: Array, Rb2: Array, Rf: Array, Rc1: Array, Rc2: Array, beta: Array) -> Array:
    """Midpoint voltage of an output-transformerless push-pull circuit."""
    base_voltage = 12 * Rb2 / (Rb1 + Rb2)
    gain = beta * (Rc2 + 9)
    return ((base_voltage + 0.74) * gain + 11.35 * Rf + 0.74 * Rf * gain / Rc1) / (gain + Rf)


def ishigami(x1: Array, x2: Array, x3: Array) -> Array:
    y: Array = np.sin(x1) * (1 + 0.1 * x3**4) + 7 * np.sin(x2) ** 2
    return y


def damped_oscillator(
    Mp: Array, Ms: Array, Kp: Array, Ks: Array, zeta_p: Array, zeta_s: Array, S0: Array
) -> Array:
    """Root mean square displacement of the secondary spring under white noise."""
    omega_p, omega_s = np.sqrt(Kp / Mp), np.sqrt(Ks / Ms)
    omega, zeta = (omega_p + omega_s) / 2, (zeta_p + zeta_s) / 2
    detuning = (omega_p - omega_s) / omega
    coupling = zeta_p * zeta_s * (4 * zeta**2 + detuning**2) + Ms / Mp * zeta**2
    damping = zeta_p * omega_p**3 + zeta_s * omega_s**3
    rms: Array = np.sqrt(np.pi * S0 * damping * omega_p / (16 * omega_s**3 * omega**4 * coupling))
    return rms


def flood(Q: Array, Ks: Array, Zv: Array, Zm: Array, Hd: Array, Cb: Array, L: Array, B: Array) -> Array:
    """Height of the dyke's crest above the year's highest water."""
    depth = (Q / (B * Ks * np.sqrt((Zm - Zv) / L))) ** 0.6
    return Cb + Hd - Zv - depth


def four_branch(x1: Array, x2: Array) -> Array:
    """The least of four limit states, which form two mirrored pairs."""
    curved = 3 + 0.1 * (x1 - x2) ** 2 - np.abs(x1 + x2) / np.sqrt(2)
    straight = 6 / np.sqrt(2) - np.abs(x1 - x2)
    return np.asarray(np.minimum(curved, straight))
