# A 5 x 5 grid whose middle node crashes and comes back. Nodes are 200 m apart and the default
# radio reaches 250 m, so there are no diagonal links.
format: 1
name: Grid
duration: 70s
groups:
  # A group's nodes are named node-0 to node-24, row by row.
  - {name: node, count: 25, area: {width: 1000, height: 1000}, placement: grid}
traffic:
  - {from: node-0, to: node-24, start: 30s, stop: 69s, interval: 250ms}    # corner to corner
  - {from: node-10, to: node-14, start: 30s, stop: 69s, interval: 250ms}   # through the middle
events:
  - {at: 40s, node-stop: node-12}
  - {at: 55s, node-start: node-12}
