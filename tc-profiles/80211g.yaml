# IEEE 802.11g ERP-OFDM at 54 Mbit/s, without RTS/CTS. Frames are lost only to the shared channel.
range: 250m
rate: 54Mbit
queue: 500            # frames, as in ns-3
channel:
  slot: 9us
  sifs: 10us
  preamble: 26us      # preamble and SIGNAL field 20us, signal extension 6us
  header: 36          # bytes: MAC header 24, LLC/SNAP 8, checksum 4
  ack-rate: 24Mbit
  broadcast-rate: 0   # the data rate
  cw-min: 15
  cw-max: 1023
  retries: 6          # seven attempts in all
