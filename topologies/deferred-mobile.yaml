# Scenario 2 of the Deferred Routing paper at its two speeds, to the end of the first flows.
format: 1
extends: city-walk
name: Deferred Routing paper, moving city
duration: 280s
sweep:
  engine: sim
  seeds: 1..10
  protocols: [deferred, olsr, c-olsr, aodv]
  vary:
    groups.*.mobility.speed: [0.2..1.0, 8..9]
