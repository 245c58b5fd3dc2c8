# A minute of the campus. The paper's flows start at 160 s; these start once routes have settled.
format: 1
extends: campus
name: Campus demo
duration: 60s
traffic:
  - {from: any, to: same-group, count: 54, start: 25s..26s, stop: 59s, size: 512, interval: 1s}
  - {from: any, to: any, count: 9, start: 25s..26s, stop: 59s, size: 512, interval: 1s}
