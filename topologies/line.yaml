# Five nodes in a row. The default radio reaches 250 m, so each hears only the next.
format: 1
name: Line
duration: 30s
nodes:
  - {name: a, at: [0, 0]}       # x and y, in metres
  - {name: b, at: [200, 0]}
  - {name: c, at: [400, 0]}
  - {name: d, at: [600, 0]}
  - {name: e, at: [800, 0]}
traffic:
  # 40 packets over four hops, once the protocol has had time to find its routes.
  - {from: a, to: e, start: 20s, size: 512, interval: 250ms}
