# Mininet's grid: 21 x 21 nodes, 200 m apart, each in range of the four next to it and no others.
# It is only brought up and taken down.
format: 1
name: Lattice
duration: 1s
groups:
  - {name: node, count: 441, area: {width: 4200, height: 4200}, placement: grid}
