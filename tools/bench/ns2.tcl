# ns ns2.tcl NODES SECONDS MOVEMENT FLOWS WIDTH HEIGHT TRACE [OPTION VALUE]...
#
# 802.11 at 2 Mbit/s. The rest is ns-2's own: a range of 250 m, sensing to 550 m, link feedback and
# no HELLOs. A line of FLOWS is "from to start stop bytes interval".
#   routing        AODV, DSR, or DumbAgent for flows between neighbours
#   rts-threshold  in bytes
#   router-trace   ON, to count control packets
array set option {routing AODV rts-threshold 3000 router-trace OFF}
array set option [lassign $argv count seconds movement flows width height trace]
set direct [expr {$option(routing) eq "DumbAgent"}]
set queue [expr {$option(routing) eq "DSR" ? "CMUPriQueue" : "Queue/DropTail/PriQueue"}]

Mac/802_11 set dataRate_ 2Mb
Mac/802_11 set basicRate_ 1Mb
Mac/802_11 set RTSThreshold_ $option(rts-threshold)

# The movement file uses the names ns_ and node_.
set ns_ [new Simulator]
$ns_ trace-all [open $trace w]
set field [new Topography]
$field load_flatgrid $width $height
create-god $count

# The agents' trace is enough to count delivery.
$ns_ node-config -adhocRouting $option(routing) -llType LL -macType Mac/802_11 \
    -ifqType $queue -ifqLen 50 -antType Antenna/OmniAntenna \
    -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
    -channel [new Channel/WirelessChannel] -topoInstance $field \
    -agentTrace ON -routerTrace $option(router-trace) -macTrace OFF -movementTrace OFF
for {set i 0} {$i < $count} {incr i} {
    set node_($i) [$ns_ node]
    $node_($i) random-motion 0
}
source $movement

foreach {from to start stop bytes interval} [read [open $flows]] {
    set sender [new Agent/UDP]
    set receiver [new Agent/Null]
    $ns_ attach-agent $node_($from) $sender
    $ns_ attach-agent $node_($to) $receiver
    $ns_ connect $sender $receiver
    if {$direct} {
        # One packet, which is not counted, lets ARP finish while the air is quiet.
        $ns_ at [expr {1 + $from * 0.1}] "$sender send 1"
        # Hopyard's frame has 64 bytes of headers, and this one 34.
        incr bytes 30
    }
    set source [new Application/Traffic/CBR]
    $source set packetSize_ $bytes
    $source set interval_ $interval
    $source attach-agent $sender
    $ns_ at $start "$source start"
    $ns_ at $stop "$source stop"
}

proc finish {} {
    global ns_ node_ count
    for {set i 0} {$i < $count} {incr i} {
        # A node's coordinates are only brought up to date on demand.
        $node_($i) log-movement
        lappend places "\[[$node_($i) set X_], [$node_($i) set Y_]\]"
    }
    puts "\n{\"version\": \"[ns-version]\", \"places\": \[[join $places ,]\]}"
    $ns_ flush-trace
    exit 0
}
$ns_ at $seconds finish
$ns_ run
