# ns-2.35 as it comes: WaveLAN at 1 Mbit/s, with RTS and CTS before every unicast.
profile: wavelan
rate: 1Mbit
channel:
  rts-threshold: 0
