# Walkers with about 10 neighbours each, in clusters of about 49. scale-to keeps both figures.
# Link feedback keeps the long paths of a large field working while their nodes move.
format: 1
name: Walkers
duration: 120s
radio: {profile: 80211g, link-feedback: true}
groups:
  - name: node
    count: 441
    area: {width: 3400, height: 3400}
    mobility: {model: random-waypoint, speed: 0.5..1.5}
traffic:
  - {from: any, to: any, count: 20, start: 40s..41s, stop: 119s, size: 512, interval: 1s}
