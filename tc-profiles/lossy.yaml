# A wide grey zone: links are clean to 40% of the range, then fade. No contention and no retries,
# so a protocol meets the loss as written. The figures are illustrative, not measured.
range: 250m
loss-by-distance:     # [share of the range, loss]
  - [40%, 0%]
  - [60%, 10%]
  - [80%, 40%]
  - [100%, 90%]
delay: 2ms
jitter: 1ms
rate: 11Mbit
queue: 100
