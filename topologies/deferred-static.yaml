# Scenario 2 of the Deferred Routing paper (section 4.2), standing still.
format: 1
extends: city-static
name: Deferred Routing paper, static city
sweep:
  engine: sim
  seeds: 1..10
  protocols: [deferred, olsr, c-olsr, aodv]
