# 200 s of the campus, for the choice in C-OLSR that decides how much it sends.
format: 1
extends: campus-demo
name: Deferred Routing paper, C-OLSR's speakers
duration: 200s
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - deferred
    - {name: c-olsr-all, protocol: c-olsr, set: {options.c-olsr.speakers: 1024}}
