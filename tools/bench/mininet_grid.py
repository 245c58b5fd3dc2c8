"""Times Mininet as it builds and stops a square grid of bare hosts, SIDE on a side."""

import importlib
import json
import os
import resource
import sys
import time

# Each host's mnexec closes every descriptor below the limit, so a generous one slows Mininet.
OPEN_FILES = 4096


def main() -> None:
    if os.getpid() != 1:
        sys.exit("mininet_grid.py runs only in the private namespaces that tools/bench gives it")
    side = int(sys.argv[1])
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(OPEN_FILES, hard), hard))
    os.environ["PATH"] += ":/usr/sbin:/sbin"

    # Imported by name, so that this file can be type-checked where there is no Mininet.
    mininet = importlib.import_module("mininet.net")
    mininet.Mininet.inited = True  # or it would raise the whole machine's limits with sysctl

    started = time.monotonic()
    network = mininet.Mininet(controller=None)
    hosts = [network.addHost(f"h{number}") for number in range(side * side)]
    for number, host in enumerate(hosts):
        if number % side:
            network.addLink(hosts[number - 1], host)
        if number >= side:
            network.addLink(hosts[number - side], host)
    network.start()
    up_s = time.monotonic() - started

    link_ends = sum(host.cmd("ip -oneline link show type veth").count("LOWER_UP") for host in hosts)

    started = time.monotonic()
    network.stop()
    gone_s = time.monotonic() - started
    print(json.dumps({"version": mininet.VERSION, "up_s": up_s, "gone_s": gone_s,
                      "link_ends": link_ends}))


main()
