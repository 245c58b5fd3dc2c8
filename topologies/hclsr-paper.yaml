# The setting of the L-HCLSR paper at 200 nodes: mean degree 10, 2 Mbit/s, 0.1 to 0.3 m/s, and 20
# flows of 8 packets a second. The paper gives the degree, not the field, and no pause time. For
# 100 or 500 nodes of the same degree, make the field 1580 m or 3660 m square.
# That the flows run to the end, and that there is no link feedback, are Hopyard's assumptions.
format: 1
name: L-HCLSR paper
duration: 400s
protocol: hclsr
radio: {profile: 80211b, range: 250m}
groups:
  - name: node
    count: 200
    area: {width: 2280, height: 2280}
    mobility: {model: random-waypoint, speed: 0.1..0.3, pause: 0s}
traffic:
  - {from: any, to: any, count: 20, start: 50s..350s, size: 512, interval: 125ms}
