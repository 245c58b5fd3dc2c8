# 80211g with signal strength, for use among walls: 51 m in the open.
# The powers and the path loss are ns-3's defaults. The fading is illustrative.
profile: 80211g
phy:
  tx-power: 16dBm
  frequency: 2.4GHz
  noise-figure: 7dB
  exponent: 3
  reference-loss: 46.7dB    # at one metre
  sensitivity: -82dBm       # what 802.11 requires of a receiver at 6 Mbit/s
  energy-threshold: -82dBm
  fading: 3dB
  fading-time: 100ms
  rate-control: auto
