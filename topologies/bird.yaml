# The walkers of the scenario `babeld`, routed by BIRD 2's implementation of Babel (Debian: bird2).
# It runs that program.
format: 1
extends: babeld
name: Walkers
protocol: bird
daemons:
  bird:
    # It works in the node's folder. A relative path keeps the socket's name short enough.
    command: [bird, -f, -c, bird.conf, -s, bird.ctl]
    ipv6: true
    port: 6696
    files:
      bird.conf: |
        router id {address};
        log stderr all;
        protocol device {}
        protocol direct { ipv4; interface "{interface}"; }
        protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
        protocol babel {
          ipv4 { import all; export all; };
          interface "{interface}" { type wireless; };
        }
