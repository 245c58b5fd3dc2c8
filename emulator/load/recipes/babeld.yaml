# Babel (RFC 8966), with its default timers.
package: babeld
command: [babeld, -c, "{dir}/babeld.conf", -I, "{dir}/pid", -S, "{dir}/state"]
ipv6: true
port: 6696
files:
  babeld.conf: |
    interface {radios} type wireless
    interface {wires} type wired
    redistribute local ip {address}/32 allow
    redistribute local ip fd00::/64 allow
    redistribute local deny
    redistribute ip {prefixes} allow
    redistribute ip {prefixes6} allow
