# The L-HCLSR paper does not say how long its flows last, or whether routing hears of failed frames.
# Here each flow lasts 30 s, so that two are under way on average.
format: 1
extends: hclsr-paper
name: L-HCLSR paper, with short flows
traffic:
  - {from: any, to: any, count: 20, start: 50s..350s, size: 512, interval: 125ms, max-packets: 240}
sweep:
  engine: sim
  seeds: 1..10
  protocols: [hclsr]
  vary:
    radio.link-feedback: [false, true]
