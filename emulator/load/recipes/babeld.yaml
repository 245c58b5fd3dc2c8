# Babel (RFC 8966), with its default timers.
package: babeld
command: [babeld, -c, "{dir}/babeld.conf", -I, "{dir}/pid", -S, "{dir}/state"]
ipv6: true
port: 6696
files:
  babeld.conf: |
    interface {interface} type wireless
