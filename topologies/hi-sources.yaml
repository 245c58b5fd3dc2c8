# Figures 5 to 10 of the Hi-AODV paper at 5 m/s. The paper names no bit rate, so there are three
# radios; the last is ns-2 as it comes. dsr-rfc has the RFC's values where our defaults differ.
format: 1
extends: hi-paper
name: Hi-* paper, against sources
sweep:
  engine: sim
  seeds: 1..10
  protocols:
    - aodv
    - hi-aodv
    - dsr
    - name: dsr-rfc
      protocol: dsr
      set:
        options.dsr: {route-cache-timeout: 300s, initial-stability: 25s, use-extends: 120s, max-salvages: 15}
    - hi-dsr
    - tora
    - hi-tora
  vary:
    radio.profile: [80211b, wavelan, wavelan-rts]
    traffic.0.count: [10, 20, 30]
