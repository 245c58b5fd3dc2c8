# Two minutes of the campus with walls, which the Deferred Routing paper does not have.
format: 1
extends: campus-walls
name: Deferred Routing paper, with walls
duration: 120s
traffic:
  - {from: any, to: same-group, count: 54, start: 25s..26s, size: 512, interval: 1s}
  - {from: any, to: any, count: 9, start: 25s..26s, size: 512, interval: 1s}
sweep:
  engine: sim
  seeds: 1..10
  protocols: [deferred, olsr, c-olsr, aodv]
