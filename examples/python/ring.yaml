# A daemon in Python, in step time: the short way round a ring is cut, and it must find the other.
#   hopyard run examples/python/ring.yaml
format: 1
name: Ring
duration: 60s
protocol: vector
daemons:
  vector:
    command: [python3, "{here}/distance_vector.py", "{interface}", "{address}"]
    port: 5269
nodes: [a, b, c, d, e]
links:
  - {between: [a, b]}
  - {between: [b, c]}
  - {between: [c, d]}
  - {between: [d, e]}
  - {between: [e, a]}
traffic:
  - {from: a, to: b, start: 10s, interval: 50ms}
events:
  - {at: 30s, link-down: [a, b]}
expect:
  - data.outage_s_max < 6
