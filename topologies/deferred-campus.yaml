# Scenario 1 of the Deferred Routing paper (section 4.1).
format: 1
extends: campus
name: Deferred Routing paper, campus
sweep:
  engine: sim
  seeds: 1..10
  protocols: [deferred, olsr, c-olsr, aodv]
