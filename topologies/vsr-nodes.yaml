# Sections 5.1 and 5.5 of the VSR paper: more nodes at the same density.
format: 1
extends: vsr-paper
name: VSR paper, against nodes
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - vsr
    - {name: vsr-2-3, protocol: vsr, set: {options.vsr.k-cds: 2, options.vsr.k-cluster: 3}}
    - olsr
    - aodv
    - {name: aodv-paper, protocol: aodv, set: {options.aodv.notice-breaks: false}}
    - cbrp
  vary:
    scale-to: [30, 60, 90, 120]
