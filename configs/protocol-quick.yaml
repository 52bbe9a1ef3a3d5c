# What --quick changes in protocol.yaml. Every problem, method and gradient mode stays.
repeats: 3  # the fewest that give the claims a verdict
restarts: 2
