# What ns-2 runs too. The radio is the profile nearest to ns-2's own, which senses to 550 m.
format: 1
name: AODV on 150 nodes
duration: 300s
protocol: aodv
radio: {profile: wavelan, link-feedback: true}
groups:
  - name: node
    count: 150
    area: {width: 2000, height: 1500}
    mobility: {model: random-waypoint, speed: 1..5}
traffic:
  - {from: any, to: any, count: 10, start: 20s..60s, stop: 295s, size: 512, interval: 250ms}
