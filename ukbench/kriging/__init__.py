"""Kernels, trends, the likelihood, its optimiser, the posterior and the automatic model."""
