"""Error measures, moments, Sobol indices and failure probabilities."""
