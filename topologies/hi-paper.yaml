# Table 4 of the Hi-AODV paper, at its 5 m/s and 10 sources. The paper varies the top speed from
# 1 to 20 m/s (groups.node.mobility.speed) and the sources from 10 to 30 (traffic.0.count).
# The least speed, the flows' starting times and the radio, at 2 Mbit/s, are Hopyard's assumptions.
format: 1
name: Hi-AODV paper
duration: 300s
protocol: hi-aodv
radio: {profile: 80211b, range: 250m, link-feedback: true}
groups:
  - name: node
    count: 150
    area: {width: 2000, height: 1500}
    mobility: {model: random-waypoint, speed: 1..5, pause: 0s}
traffic:
  - {from: any, to: any, count: 10, start: 30s..60s, size: 512, interval: 250ms}
