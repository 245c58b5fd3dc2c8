# Deferred Routing with no clusters given, against OLSR. No paper has this: every setting is
# Hopyard's. The walkers have about 10 neighbours each.
format: 1
name: Deferred Routing, forming its own clusters
duration: 120s
radio: {profile: 80211g, link-feedback: true}
groups:
  - name: node
    count: 441
    area: {width: 3400, height: 3400}
    mobility: {model: random-waypoint, speed: 0.5..1.5}
traffic:
  - {from: any, to: any, count: 100, start: 40s..41s, stop: 119s, size: 512, interval: 1s}
sweep:
  engine: sim
  seeds: 1..10
  protocols: [deferred, olsr]
