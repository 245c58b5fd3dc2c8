# The campus with as many flows as in its paper, at the paper's highest rate, for 64 s of 90.
format: 1
extends: campus
name: Busy campus
duration: 90s
traffic:
  - {from: any, to: same-group, count: 54, start: 25s..26s, stop: 89s, size: 512, interval: 1s}
  - {from: any, to: any, count: 9, start: 25s..26s, stop: 89s, size: 512, interval: 1s}
