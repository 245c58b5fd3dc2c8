# Scenario 2 of the Deferred Routing paper at its two speeds, with only the first kind of flow,
# which starts 100 s sooner.
format: 1
extends: city-walk
name: Deferred Routing paper, moving city
duration: 180s
traffic:
  - {from: any, to: any, count: 63, start: 60s, size: 512, interval: 2s..6s}
sweep:
  engine: sim
  seeds: 1..10
  protocols: [deferred, olsr, c-olsr, aodv]
  vary:
    groups.*.mobility.speed: [0.2..1.0, 8..9]
