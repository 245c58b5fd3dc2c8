# Scenario 1 of the Deferred Routing paper: a university floor of nine rooms, 49 nodes in each.
# The paper gives the rooms' sizes but not the plan, so this one is Hopyard's (x to the right, y up):
#
#       +-----------+     +-----------+
#       | cafeteria |     |  library  |               root 0
#     +-+-----------+-----+-----------+-+             +- 1 -+- 3 -+- 7 -+- 15 classroom1
#     |            corridor             |             |     |     |     +- 16 classroom2
#     +-----+-----+----+----+-----+-----+             |     |     +- 8        classroom3
#     |  1  |  2  | 3  | 4  |  5  |  6  |             |     +- 4 -+- 9        classroom4
#     +-----+-----+----+----+-----+-----+             |           +- 10 +- 21 classroom5
#                 classrooms                          |                 +- 22 classroom6
#                                                     +- 2 -+- 5 -+- 11       corridor
# Rooms that share a subtree share a wall, so               |     +- 12       cafeteria
# each subtree is connected within itself.                  +- 6              library
format: 1
name: Campus
duration: 900s
# The paper gives no bit rate: 54 Mbit/s, with no channel errors, is an assumption.
radio: {profile: 80211g, range: 25m}

# Not in the paper or in RFC 3626: route round a neighbour whose HELLO is overdue, instead of using it
# until it expires. It changes no message, and all of the OLSR family have it, to compare fairly.
options:
  deferred: {avoid-overdue: true}
  olsr: {avoid-overdue: true}
  c-olsr: {avoid-overdue: true}
  hclsr: {avoid-overdue: true}
  sa-olsr: {avoid-overdue: true}
  f-olsr: {avoid-overdue: true}

groups:
  - {name: classroom1, count: 49, area: {x: 0, y: 0, width: 20, height: 20}, cluster: 15}
  - {name: classroom2, count: 49, area: {x: 20, y: 0, width: 20, height: 20}, cluster: 16}
  - {name: classroom3, count: 49, area: {x: 40, y: 0, width: 20, height: 20}, cluster: 8}
  - {name: classroom4, count: 49, area: {x: 60, y: 0, width: 20, height: 20}, cluster: 9}
  - {name: classroom5, count: 49, area: {x: 80, y: 0, width: 20, height: 20}, cluster: 21}
  - {name: classroom6, count: 49, area: {x: 100, y: 0, width: 20, height: 20}, cluster: 22}
  - name: corridor
    count: 49
    area: {x: 0, y: 20, width: 120, height: 25}
    mobility: {model: random-waypoint, speed: 0.2..1.0, pause: 10s..60s}
    cluster: 11
  - name: cafeteria
    count: 49
    area: {x: 15, y: 45, width: 35, height: 22}
    mobility: {model: random-waypoint, speed: 0.2..1.0, pause: 60s..120s}
    cluster: 12
  - name: library
    count: 49
    area: {x: 70, y: 45, width: 35, height: 22}
    mobility: {model: random-waypoint, speed: 0.2..1.0, pause: 180s..600s}
    cluster: 6

# The paper's three kinds of flow, one after the other. For each, a room has six sources that send
# within the room and one that sends anywhere. "4 kb" is read as 512 bytes, and "1 kb" as 128.
traffic:
  - &first {from: classroom1, to: same-group, count: 6,
      start: 160s, stop: 280s, size: 512, interval: 2s..6s}
  - {<<: *first, from: classroom1, to: any, count: 1}
  - {<<: *first, from: classroom2, to: same-group, count: 6}
  - {<<: *first, from: classroom2, to: any, count: 1}
  - {<<: *first, from: classroom3, to: same-group, count: 6}
  - {<<: *first, from: classroom3, to: any, count: 1}
  - {<<: *first, from: classroom4, to: same-group, count: 6}
  - {<<: *first, from: classroom4, to: any, count: 1}
  - {<<: *first, from: classroom5, to: same-group, count: 6}
  - {<<: *first, from: classroom5, to: any, count: 1}
  - {<<: *first, from: classroom6, to: same-group, count: 6}
  - {<<: *first, from: classroom6, to: any, count: 1}
  - {<<: *first, from: corridor, to: same-group, count: 6}
  - {<<: *first, from: corridor, to: any, count: 1}
  - {<<: *first, from: cafeteria, to: same-group, count: 6}
  - {<<: *first, from: cafeteria, to: any, count: 1}
  - {<<: *first, from: library, to: same-group, count: 6}
  - {<<: *first, from: library, to: any, count: 1}

  - &second {from: classroom1, to: same-group, count: 6,
      start: 280s, stop: 520s, size: 512, interval: 2s..6s}
  - {<<: *second, from: classroom1, to: any, count: 1}
  - {<<: *second, from: classroom2, to: same-group, count: 6}
  - {<<: *second, from: classroom2, to: any, count: 1}
  - {<<: *second, from: classroom3, to: same-group, count: 6}
  - {<<: *second, from: classroom3, to: any, count: 1}
  - {<<: *second, from: classroom4, to: same-group, count: 6}
  - {<<: *second, from: classroom4, to: any, count: 1}
  - {<<: *second, from: classroom5, to: same-group, count: 6}
  - {<<: *second, from: classroom5, to: any, count: 1}
  - {<<: *second, from: classroom6, to: same-group, count: 6}
  - {<<: *second, from: classroom6, to: any, count: 1}
  - {<<: *second, from: corridor, to: same-group, count: 6}
  - {<<: *second, from: corridor, to: any, count: 1}
  - {<<: *second, from: cafeteria, to: same-group, count: 6}
  - {<<: *second, from: cafeteria, to: any, count: 1}
  - {<<: *second, from: library, to: same-group, count: 6}
  - {<<: *second, from: library, to: any, count: 1}

  - &third {from: classroom1, to: same-group, count: 6,
      start: 520s, stop: 760s, size: exp(128), interval: exp(1s)}
  - {<<: *third, from: classroom1, to: any, count: 1}
  - {<<: *third, from: classroom2, to: same-group, count: 6}
  - {<<: *third, from: classroom2, to: any, count: 1}
  - {<<: *third, from: classroom3, to: same-group, count: 6}
  - {<<: *third, from: classroom3, to: any, count: 1}
  - {<<: *third, from: classroom4, to: same-group, count: 6}
  - {<<: *third, from: classroom4, to: any, count: 1}
  - {<<: *third, from: classroom5, to: same-group, count: 6}
  - {<<: *third, from: classroom5, to: any, count: 1}
  - {<<: *third, from: classroom6, to: same-group, count: 6}
  - {<<: *third, from: classroom6, to: any, count: 1}
  - {<<: *third, from: corridor, to: same-group, count: 6}
  - {<<: *third, from: corridor, to: any, count: 1}
  - {<<: *third, from: cafeteria, to: same-group, count: 6}
  - {<<: *third, from: cafeteria, to: any, count: 1}
  - {<<: *third, from: library, to: same-group, count: 6}
  - {<<: *third, from: library, to: any, count: 1}
