# Babel (RFC 8966), with its default timers. By itself it announces each of the node's addresses.
package: babeld
command: [babeld, -c, "{dir}/babeld.conf", -I, "{dir}/pid", -S, "{dir}/state"]
ipv6: true
port: 6696
files:
  babeld.conf: |
    interface {radios} type wireless
    interface {wires} type wired
