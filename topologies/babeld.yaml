# 49 people on foot, routed by Debian's babeld with its default timers. It runs that program.
#   hopyard compare babeld -p babel,deferred
format: 1
name: Walkers
duration: 120s
protocol: babel
radio: {profile: 80211g, range: 250m}
groups:
  - name: walker
    count: 49
    area: {width: 900, height: 900}
    mobility: {model: random-waypoint, speed: 0.5..1.5, pause: 0s..10s}
traffic:
  - {from: any, to: any, count: 10, start: 40s..45s, size: 512, interval: 250ms}
daemons:
  babel:
    # Each file that it would share with the machine's own babeld is in the node's folder instead.
    command: [babeld, -c, "{dir}/babeld.conf", -I, "{dir}/pid", -S, "{dir}/state"]
    ipv6: true
    port: 6696
    files:
      babeld.conf: |
        interface {interface} type wireless
