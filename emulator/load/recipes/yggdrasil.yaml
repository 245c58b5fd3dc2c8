# An encrypted IPv6 overlay, which finds its neighbours by multicast and talks to them over TCP.
package: yggdrasil
command: [yggdrasil, -autoconf]
private: [/run, /run/yggdrasil]
ipv6: true
overlay: tun0
