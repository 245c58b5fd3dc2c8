format: 1
name: Line
duration: 30s
nodes:
  - {name: a, at: [0, 0]}
  - {name: b, at: [200, 0]}
  - {name: c, at: [400, 0]}
  - {name: d, at: [600, 0]}
  - {name: e, at: [800, 0]}
traffic:
  - {from: a, to: e, start: 20s, size: 512, interval: 250ms}
