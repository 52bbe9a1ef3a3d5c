"""The equations of Fischer and Proppe (2023), sections 2.2 to 2.6, as printed, with explicit inverses.

Only their constants differ: the paper's p/2 and (p - m)/2 stand for n/2 and (n - m)/2. `theta` is the
variance followed by the lengths, points are rows, and H has one row for each basis function.
"""

from itertools import combinations_with_replacement

import numpy as np
from numpy.linalg import inv, slogdet


def kernel(U, V, theta):
    return theta[0] * np.exp(-(((U[:, None] - V[None]) / theta[1:]) ** 2).sum(axis=2))


def basis(method, U, X):
    if method in ("simple", "ordinary"):
        return np.ones((int(method == "ordinary"), len(U)))
    columns = list(X.T if method.startswith("transformed") else U.T)
    products = [a * b for a, b in combinations_with_replacement(columns, 2)]
    return np.array([np.ones(len(U)), *columns, *(products if method.endswith("quadratic") else [])])


def covariance(U, theta, noise):
    return kernel(U, U, theta) + noise * np.eye(len(U))


def log_likelihood(U, H, y, theta, noise):
    Ky = covariance(U, theta, noise)
    A = H @ inv(Ky) @ H.T
    C = inv(Ky) @ H.T @ inv(A) @ H @ inv(Ky)
    constant = (len(y) - len(H)) * np.log(2 * np.pi)
    return (-y @ inv(Ky) @ y + y @ C @ y - slogdet(Ky)[1] - slogdet(A)[1] - constant) / 2


def gradient(U, H, y, theta, noise):
    """By the variance, each length and the noise variance."""
    K, Ky = kernel(U, U, theta), covariance(U, theta, noise)
    alpha, gamma, eta = inv(Ky) @ y, inv(Ky) @ H.T, inv(H @ inv(Ky) @ H.T) @ H
    rho, epsilon, one = np.outer(alpha, alpha), gamma @ eta, np.eye(len(y))
    xi = epsilon @ rho
    weights = rho - xi - xi.T + xi @ epsilon.T + (epsilon - one) @ inv(Ky)
    by_lengths = [2 * K * (u[:, None] - u) ** 2 / length**3 for u, length in zip(U.T, theta[1:], strict=True)]
    return np.array([np.trace(weights @ dK) / 2 for dK in (K / theta[0], *by_lengths, one)])


def predict(U, H, y, theta, noise, U_new, H_new):
    Ky, k = covariance(U, theta, noise), kernel(U, U_new, theta)
    A = H @ inv(Ky) @ H.T
    mu = inv(A) @ H @ inv(Ky) @ y
    R = H_new - H @ inv(Ky) @ k
    mean = H_new.T @ mu + k.T @ inv(Ky) @ (y - H.T @ mu)
    return mean, theta[0] + np.diag(-k.T @ inv(Ky) @ k + R.T @ inv(A) @ R)


def best_variance(U, H, y, lengths, nugget):
    """Where the likelihood peaks in theta_0, if the noise variance is `nugget` times it."""
    precision = inv(covariance(U, np.array([1, *lengths]), nugget))
    projected = precision - precision @ H.T @ inv(H @ precision @ H.T) @ H @ precision
    return y @ projected @ y / (len(y) - len(H))
