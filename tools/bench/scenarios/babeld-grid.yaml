# 441 of Debian's babeld on Mininet's grid, from their start until they have carried traffic.
extends: lattice.yaml
name: Grid of babeld
duration: 60s
protocol: babeld
traffic:
  - {from: any, to: any, count: 10, start: 50s..51s, size: 512, interval: 250ms}
