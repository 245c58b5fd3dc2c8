# Two rooms too far apart to hear each other, a relay between them, and a visitor who walks from
# one to the other. Copy this file to begin a scenario of your own.
format: 1
name: Two rooms
duration: 70s
radio: {profile: 80211g, range: 25m}    # Wi-Fi indoors: a shared channel, with collisions

groups:
  - name: office                        # office-0 to office-7, at random places
    count: 8
    area: {x: 0, y: 0, width: 12, height: 12}
    cluster: 1                          # for Deferred Routing; formed when left out everywhere
  - name: lounge
    count: 8
    area: {x: 38, y: 0, width: 12, height: 12}
    mobility: {model: random-waypoint, speed: 0.2..1.0, pause: 5s..20s}
    cluster: 2

nodes:
  - {name: relay, at: [24, 6], cluster: 1}
  - name: visitor
    at: [6, 6]
    waypoints: [[30s, 6, 6], [60s, 44, 6]]      # [time of arrival, x, y]
    cluster: 1

traffic:
  # Four flows between random nodes of the two rooms, and one that follows the visitor.
  - {from: office, to: lounge, count: 4, start: 25s..26s, stop: 69s, size: 512, interval: 500ms}
  - {from: office-0, to: visitor, start: 25s, stop: 69s, size: 128, interval: 250ms}
