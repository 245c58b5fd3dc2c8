# A slow, long-range packet radio, where control traffic competes with data for every second of
# airtime. The figures are illustrative, not those of one product.
range: 2km
rate: 64kbit
queue: 50
channel:
  slot: 1ms
  sifs: 1ms
  preamble: 2ms
  header: 12
  cw-min: 15
  cw-max: 255
  retries: 3
