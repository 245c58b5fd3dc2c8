# The base setting of the VSR paper: 60 nodes of mean degree 10, a 300 m range, up to 5 m/s with
# no pause, and four flows at a time. The field, least speed, bit rate and duration are Hopyard's.
# For 120 nodes of the same degree, make the field 2090 m square.
format: 1
name: VSR paper
duration: 300s
protocol: vsr
radio: {profile: 80211b, range: 300m}
# The paper turns acknowledgements and repair on only for its last experiment.
options: {vsr: {repair: false}, cbrp: {acks: false}}
groups:
  - name: node
    count: 60
    area: {width: 1435, height: 1435}
    mobility: {model: random-waypoint, speed: 1..5, pause: 0s}
traffic:
  # A flow of 20 packets lasts 5 s, so 184 of them in 230 s are four at a time on average.
  - {from: any, to: any, count: 184, start: 60s..290s, size: exp(128), interval: 250ms,
     max-packets: 20}
