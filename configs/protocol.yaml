# The protocol of Fischer and Proppe (2023). A file given to --config may hold any of these keys.
problems:
  [oakley-1d, lognormal-ratio, webster, short-column, cantilever-beam, borehole, steel-column, sulfur, oakley-15d]
methods: [simple, ordinary, linear, quadratic, transformed-linear, transformed-quadratic]
gradients: [analytic, finite-difference]
repeats: 10
restarts: 20
seed: 0
points_per_input: 10
validation_points: 1000
noise: 0  # std of Gaussian noise added to the training outputs, as a share of their std
