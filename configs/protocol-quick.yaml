# What --quick changes in protocol.yaml. Every problem, method and gradient mode stays.
repeats: 2
restarts: 3
