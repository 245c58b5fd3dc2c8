# IEEE 802.11 DSSS at 2 Mbit/s, without RTS/CTS. Frames are lost only to the shared channel.
range: 250m
rate: 2Mbit
queue: 50             # frames, as in ns-2
channel:
  slot: 20us
  sifs: 10us
  preamble: 192us     # the long preamble and PLCP header
  header: 36          # bytes: MAC header 24, LLC/SNAP 8, checksum 4
  ack-rate: 1Mbit
  broadcast-rate: 0   # the data rate
  cw-min: 31
  cw-max: 1023
  retries: 6          # seven attempts in all
