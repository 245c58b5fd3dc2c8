# BIRD 2's implementation of Babel, with its default timers.
package: bird2
command: [bird, -f, -c, bird.conf]
private: [/run, /run/bird]
ipv6: true
port: 6696
files:
  bird.conf: |
    router id {address};
    log stderr all;
    protocol device {}
    protocol direct { ipv4; ipv6; interface -"lo", "*"; }
    protocol static {
      ipv4;
      route {prefixes} unreachable;
    }
    protocol static {
      ipv6;
      route {prefixes6} unreachable;
    }
    protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
    protocol kernel { ipv6 { export where source = RTS_BABEL; }; }
    protocol babel {
      ipv4 { import all; export all; };
      ipv6 { import all; export all; };
      interface "{radios}" { type wireless; };
      interface "{wires}" { type wired; };
    }
