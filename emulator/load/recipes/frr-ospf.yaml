# FRR's OSPFv2, with each interface as a point-to-multipoint network, and OLSR's timers for neighbours.
package: frr
path: [../lib/frr, ../libexec/frr]
commands:
  - [zebra, -u, root, -g, root, -P, 0, --log, stdout, -f, /dev/null]
  - [ospfd, -u, root, -g, root, -P, 0, --log, stdout, -f, "{dir}/ospfd.conf"]
private: [/run, /run/frr, /var/tmp]
files:
  # FRR insists that its user be in this group.
  /etc/group: |
    root:x:0:
    frrvty:x:0:root
  ospfd.conf: |
    interface {interfaces}
     ip ospf area 0
     ip ospf network point-to-multipoint
     ip ospf hello-interval 2
     ip ospf dead-interval 6
    router ospf
     ospf router-id {address}
     redistribute connected
     default-information originate
     timers throttle lsa all 1000
     timers lsa min-arrival 100
