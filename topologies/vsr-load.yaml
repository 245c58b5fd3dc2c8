# Section 5.2 of the VSR paper: 1, 4, 10 and 20 flows at a time.
format: 1
extends: vsr-paper
name: VSR paper, against load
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
    traffic.0.count: [46, 184, 460, 920]
