# The growth laws of the chapter on scalability: what a node sends and keeps as a static network of
# degree 10 grows. The radio is ideal, so that congestion hides nothing. The flows only show that
# the routes work.
format: 1
name: Growth with the number of nodes
duration: 60s
groups:
  - {name: node, count: 64, area: {width: 1100, height: 1100}}
traffic:
  - {from: any, to: any, count: 20, start: 50s..51s, stop: 58s, size: 512, interval: 1s}
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - olsr
    - deferred
    - {name: c-olsr-sqrt, protocol: c-olsr, set: {cluster-size: sqrt}}
    - {name: hclsr-1, protocol: hclsr, set: {options.hclsr.levels: 1}}
    - dart
  vary:
    scale-to: [64, 128, 256, 512, 1024, 2048]
