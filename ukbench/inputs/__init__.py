"""Marginals, the copula, the Rosenblatt transform and designs."""
