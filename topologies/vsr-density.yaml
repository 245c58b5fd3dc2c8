# Section 5.4 of the VSR paper. A longer range gives each node more neighbours.
format: 1
extends: vsr-paper
name: VSR paper, against density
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
    radio.range: [250m, 350m, 500m, 700m]
