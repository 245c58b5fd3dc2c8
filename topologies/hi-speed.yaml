# Figures 5(a) to 10(a) of the Hi-AODV paper: ten sources.
format: 1
extends: hi-paper
name: Hi-* paper, against speed
sweep:
  engine: sim
  seeds: 1..10
  protocols: [aodv, hi-aodv, dsr, hi-dsr, tora, hi-tora]
  vary:
    groups.node.mobility.speed: [1..2, 1..10, 1..20]
