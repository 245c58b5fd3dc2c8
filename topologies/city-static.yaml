# Scenario 2 of the Deferred Routing paper, standing still: nine square kilometres, 49 nodes in each.
# At the campus's 25 m almost no node would have a neighbour, so the range is 250 m. That still
# leaves some clusters split in two, which `hopyard check` reports.
#
#     c1 c2 c3        24 26 14      Every subtree of the cluster tree is a rectangle.
#     b1 b2 b3        23 25 13
#     a1 a2 a3         7  8  4
format: 1
name: City, static
duration: 900s
# The paper gives no bit rate: 54 Mbit/s, with no channel errors, is an assumption.
radio: {profile: 80211g, range: 250m}

groups:
  - {name: a1, count: 49, area: {x: 0, y: 0, width: 1000, height: 1000}, cluster: 7}
  - {name: a2, count: 49, area: {x: 1000, y: 0, width: 1000, height: 1000}, cluster: 8}
  - {name: a3, count: 49, area: {x: 2000, y: 0, width: 1000, height: 1000}, cluster: 4}
  - {name: b1, count: 49, area: {x: 0, y: 1000, width: 1000, height: 1000}, cluster: 23}
  - {name: b2, count: 49, area: {x: 1000, y: 1000, width: 1000, height: 1000}, cluster: 25}
  - {name: b3, count: 49, area: {x: 2000, y: 1000, width: 1000, height: 1000}, cluster: 13}
  - {name: c1, count: 49, area: {x: 0, y: 2000, width: 1000, height: 1000}, cluster: 24}
  - {name: c2, count: 49, area: {x: 1000, y: 2000, width: 1000, height: 1000}, cluster: 26}
  - {name: c3, count: 49, area: {x: 2000, y: 2000, width: 1000, height: 1000}, cluster: 14}

# The campus's three kinds of flow, from seven sources in each square to anywhere.
traffic:
  - &first {from: a1, to: any, count: 7,
      start: 160s, stop: 280s, size: 512, interval: 2s..6s}
  - {<<: *first, from: a2, to: any, count: 7}
  - {<<: *first, from: a3, to: any, count: 7}
  - {<<: *first, from: b1, to: any, count: 7}
  - {<<: *first, from: b2, to: any, count: 7}
  - {<<: *first, from: b3, to: any, count: 7}
  - {<<: *first, from: c1, to: any, count: 7}
  - {<<: *first, from: c2, to: any, count: 7}
  - {<<: *first, from: c3, to: any, count: 7}

  - &second {from: a1, to: any, count: 7,
      start: 280s, stop: 520s, size: 512, interval: 2s..6s}
  - {<<: *second, from: a2, to: any, count: 7}
  - {<<: *second, from: a3, to: any, count: 7}
  - {<<: *second, from: b1, to: any, count: 7}
  - {<<: *second, from: b2, to: any, count: 7}
  - {<<: *second, from: b3, to: any, count: 7}
  - {<<: *second, from: c1, to: any, count: 7}
  - {<<: *second, from: c2, to: any, count: 7}
  - {<<: *second, from: c3, to: any, count: 7}

  - &third {from: a1, to: any, count: 7,
      start: 520s, stop: 760s, size: exp(128), interval: exp(1s)}
  - {<<: *third, from: a2, to: any, count: 7}
  - {<<: *third, from: a3, to: any, count: 7}
  - {<<: *third, from: b1, to: any, count: 7}
  - {<<: *third, from: b2, to: any, count: 7}
  - {<<: *third, from: b3, to: any, count: 7}
  - {<<: *third, from: c1, to: any, count: 7}
  - {<<: *third, from: c2, to: any, count: 7}
  - {<<: *third, from: c3, to: any, count: 7}
