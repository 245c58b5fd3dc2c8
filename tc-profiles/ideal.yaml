# A disc with no loss, delay or contention.
range: 250m
