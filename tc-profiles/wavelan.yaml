# 80211b as ns-2 models Lucent's WaveLAN: sensed to 550 m, and with capture.
profile: 80211b
channel:
  sense-factor: 2.2
  capture: 10dB
