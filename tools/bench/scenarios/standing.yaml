# 2,000 nodes at rest with about 10 neighbours each, for just long enough to carry traffic:
# routes across the field take 23 s to settle.
format: 1
name: Standing crowd
duration: 27s
radio: {profile: 80211g}
groups:
  - {name: node, count: 2000, area: {width: 6160, height: 6160}}
traffic:
  - {from: any, to: any, count: 20, start: 23s..24s, stop: 26s, size: 512, interval: 500ms}
