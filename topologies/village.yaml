# A community network. Routers on six roofs have two radios: mesh0 serves the streets, and mesh1
# joins the roofs on another channel. A cable leads from the school to the gateway in its cellar,
# and another, which a digger cuts for a while, to the hall. People walk about and use the gateway.
format: 1
name: Village
duration: 120s
protocol: olsr
radio: {profile: 80211g, range: 130m}

groups:
  - {name: roof, count: 4, placement: grid, area: {x: 0, y: 0, width: 360, height: 360}}
  - name: person
    count: 12
    area: {x: 20, y: 20, width: 320, height: 320}
    mobility: {model: random-waypoint, speed: 0.8..1.5, pause: 0s..20s}

nodes:
  - {name: hall, at: [430, 90]}
  - {name: school, at: [620, 180]}
  # With olsr, babeld or bird, flows can also go `to: 192.0.2.1`.
  - {name: gateway, at: [640, 200], radio: false, addresses: [192.0.2.1/32]}

networks:
  - {name: mesh1, radio: {profile: 80211g, range: 260m}, nodes: [roof, hall, school]}
  - {name: eth0, wire: {rate: 100Mbit, delay: 0.1ms}, nodes: [school, gateway]}
  - {name: eth1, wire: {rate: 100Mbit, delay: 0.5ms}, nodes: [school, hall]}

traffic:
  - {from: person, to: gateway, count: 6, start: 30s..31s, size: 200, interval: 250ms}
  - {from: gateway, to: person, count: 6, start: 30s..31s, size: 1200, interval: 250ms}

events:
  - {at: 60s, link-down: [school, hall], network: eth1}
  - {at: 90s, link-up: [school, hall], network: eth1}
