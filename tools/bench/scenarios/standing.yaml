# 5,000 nodes at rest with about 10 neighbours each, for just long enough to carry traffic.
format: 1
name: Standing crowd
protocol: hi-aodv
duration: 30s
radio: {profile: 80211g}
groups:
  - {name: node, count: 5000, area: {width: 9740, height: 9740}}
traffic:
  - {from: any, to: any, count: 20, start: 24s..26s, size: 512, interval: 500ms}
