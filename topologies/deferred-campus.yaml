# Scenario 1 of the Deferred Routing paper (section 4.1).
format: 1
extends: campus
name: Deferred Routing paper, campus
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - deferred
    - olsr
    # The paper's Limited OLSR gets the memory that Deferred Routing uses here.
    - {name: limited-olsr, protocol: olsr, set: {options.olsr.memory-limit: 50kB}}
    - c-olsr
    - aodv
