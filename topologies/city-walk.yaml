# Scenario 2 of the Deferred Routing paper at walking speed. Each node stays in its own square.
format: 1
extends: city-static
name: City, walking
groups:
  - &block {name: a1, count: 49, area: {x: 0, y: 0, width: 1000, height: 1000}, cluster: 7,
      mobility: {model: random-waypoint, speed: 0.2..1.0, pause: 60s..120s}}
  - {<<: *block, name: a2, area: {x: 1000, y: 0, width: 1000, height: 1000}, cluster: 8}
  - {<<: *block, name: a3, area: {x: 2000, y: 0, width: 1000, height: 1000}, cluster: 4}
  - {<<: *block, name: b1, area: {x: 0, y: 1000, width: 1000, height: 1000}, cluster: 23}
  - {<<: *block, name: b2, area: {x: 1000, y: 1000, width: 1000, height: 1000}, cluster: 25}
  - {<<: *block, name: b3, area: {x: 2000, y: 1000, width: 1000, height: 1000}, cluster: 13}
  - {<<: *block, name: c1, area: {x: 0, y: 2000, width: 1000, height: 1000}, cluster: 24}
  - {<<: *block, name: c2, area: {x: 1000, y: 2000, width: 1000, height: 1000}, cluster: 26}
  - {<<: *block, name: c3, area: {x: 2000, y: 2000, width: 1000, height: 1000}, cluster: 14}
