# What ns-3 runs too.
format: 1
name: OLSR on 50 nodes
duration: 300s
protocol: olsr
radio: {profile: 80211g}
groups:
  - name: node
    count: 50
    area: {width: 1500, height: 300}
    mobility: {model: random-waypoint, speed: 1..20}
traffic:
  - {from: any, to: any, count: 10, start: 20s..60s, stop: 295s, size: 512, interval: 250ms}
