# Figures 4 to 6 of the L-HCLSR paper: more nodes at the same density.
format: 1
extends: hclsr-paper
name: L-HCLSR paper, against nodes
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - {name: hclsr-1, protocol: hclsr, set: {options.hclsr.levels: 1}}
    - {name: hclsr-2, protocol: hclsr, set: {options.hclsr.levels: 2}}
    - sa-olsr
    - f-olsr
  vary:
    scale-to: [50, 100, 200, 300]
