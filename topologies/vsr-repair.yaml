# Section 5.6 of the VSR paper: acknowledgements and route repair.
format: 1
extends: vsr-paper
name: VSR paper, with repair
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - {name: vsr-repair, protocol: vsr, set: {options.vsr.repair: true}}
    - {name: cbrp-repair, protocol: cbrp, set: {options.cbrp.acks: true}}
  vary:
    groups.node.mobility.speed: [1..2, 1..10, 1..20, 1..30]
