# Section 5.3 of the VSR paper.
format: 1
extends: vsr-paper
name: VSR paper, against speed
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - vsr
    - olsr
    - aodv
    - {name: aodv-paper, protocol: aodv, set: {options.aodv.notice-breaks: false}}
    - cbrp
  vary:
    groups.node.mobility.speed: [1..2, 1..10, 1..20, 1..30]
