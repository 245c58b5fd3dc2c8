"""A small routing daemon: distance vectors with sequence numbers, broadcast over UDP.

It knows nothing of Hopyard, which holds its clock, waits and random numbers in step time.
Usage: distance_vector.py INTERFACE ADDRESS
"""

import random
import socket
import struct
import sys
import time
from typing import NamedTuple

PORT = 5269
INTERVAL_S = 1.0
LIFETIME_S = 3.5
ENTRY = struct.Struct("!4sIB")  # destination, sequence number, hops
ENTRIES_PER_PACKET = 160

RTM_NEWROUTE, RTM_DELROUTE = 24, 25
REQUEST_CREATE_REPLACE = 0x501
RTA_DST, RTA_OIF, RTA_GATEWAY = 1, 4, 5
TABLE_MAIN, PROTOCOL_STATIC, UNICAST, ONLINK = 254, 4, 1, 4


class Route(NamedTuple):
    sequence: int
    hops: int
    via: bytes
    heard: float


class Router:
    def __init__(self, interface: str, address: str) -> None:
        self.index = socket.if_nametoindex(interface)
        self.address = socket.inet_aton(address)
        self.routes: dict[bytes, Route] = {}
        self.kernel = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self.air = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.air.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self.air.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        self.air.bind(("", PORT))

    def tell_kernel(self, request: int, destination: bytes, via: bytes) -> None:
        body = struct.pack(
            "8BI", socket.AF_INET, 32, 0, 0, TABLE_MAIN, PROTOCOL_STATIC, 0, UNICAST, ONLINK)
        body += struct.pack(
            "HH4sHH4sHHi", 8, RTA_DST, destination, 8, RTA_GATEWAY, via, 8, RTA_OIF, self.index)
        flags = REQUEST_CREATE_REPLACE if request == RTM_NEWROUTE else 1
        self.kernel.send(struct.pack("IHHII", 16 + len(body), request, flags, 0, 0) + body)

    def hear(self, packet: bytes, neighbour: bytes) -> None:
        if neighbour == self.address or len(packet) % ENTRY.size:
            return
        for destination, sequence, hops in ENTRY.iter_unpack(packet):
            old = self.routes.get(destination)
            if destination == self.address or hops == 255:
                continue
            if old and (sequence, -hops - 1) <= (old.sequence, -old.hops):
                continue
            self.routes[destination] = Route(sequence, hops + 1, neighbour, time.monotonic())
            if not old or old.via != neighbour:
                self.tell_kernel(RTM_NEWROUTE, destination, neighbour)

    def advertise(self) -> None:
        for destination, route in list(self.routes.items()):
            if time.monotonic() - route.heard > LIFETIME_S:
                print("lost", socket.inet_ntoa(destination), flush=True)
                self.tell_kernel(RTM_DELROUTE, destination, route.via)
                del self.routes[destination]
        # Taken from the calendar, the sequence number survives a restart.
        entries = [ENTRY.pack(self.address, int(time.time() * 2) % 2**32, 0)]
        entries += [ENTRY.pack(to, way.sequence, way.hops) for to, way in self.routes.items()]
        for first in range(0, len(entries), ENTRIES_PER_PACKET):
            packet = b"".join(entries[first:first + ENTRIES_PER_PACKET])
            self.air.sendto(packet, ("255.255.255.255", PORT))

    def run(self) -> None:
        while True:
            due = time.monotonic() + INTERVAL_S * random.uniform(0.75, 1)
            while (left := due - time.monotonic()) > 0:
                self.air.settimeout(left)
                try:
                    packet, (sender, _) = self.air.recvfrom(2048)
                except socket.timeout:
                    break
                self.hear(packet, socket.inet_aton(sender))
            self.advertise()


if __name__ == "__main__":
    Router(sys.argv[1], sys.argv[2]).run()
