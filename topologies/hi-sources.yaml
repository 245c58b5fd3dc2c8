# Figures 5 to 10 of the Hi-AODV paper at 5 m/s. The two radios carry more and less than ns-2's.
format: 1
extends: hi-paper
name: Hi-* paper, against sources
sweep:
  engine: sim
  seeds: 1..10
  protocols: [aodv, hi-aodv, dsr, hi-dsr, tora, hi-tora]
  vary:
    radio.profile: [80211b, wavelan]
    traffic.0.count: [10, 20, 30]
