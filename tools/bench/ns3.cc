/*
 * ns3 NODES SECONDS MOVEMENT FLOWS [OPTION]...
 *
 * 802.11g, by default with OLSR, 54 Mbit/s and a range of 250 m; --help lists the options. MOVEMENT
 * is an ns-2 trace, and a line of FLOWS is "from to start stop bytes interval".
 */
#include <ns3/command-line.h>
#include <ns3/config.h>
#include <ns3/double.h>
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv4-static-routing-helper.h>
#include <ns3/mobility-model.h>
#include <ns3/neighbor-cache-helper.h>
#include <ns3/ns2-mobility-helper.h>
#include <ns3/olsr-helper.h>
#include <ns3/olsr-routing-protocol.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/traffic-control-helper.h>
#include <ns3/udp-socket-factory.h>
#include <ns3/uinteger.h>
#include <ns3/yans-wifi-helper.h>

#include <cstdio>
#include <fstream>
#include <list>

using namespace ns3;

static const uint32_t IP_AND_UDP_BYTES = 28;
static const uint16_t TRAFFIC_PORT = 9;

struct Options {
    uint32_t nodes = 0, rate = 54, rts_threshold = 65535;
    double seconds = 0, sensitivity = -82;
    std::string movement, flows, routing = "olsr", pcap;
    bool power = false, arp = true;
};

struct Flow {
    uint32_t from, to, bytes;
    double start_s, stop_s, interval_s;
    Ptr<Socket> sender;
    unsigned long sent;
};

struct Counts {
    std::vector<unsigned long> received; /* by each node */
    unsigned long control_packets = 0, control_bytes = 0;
};

static Options read_options(int argc, char **argv)
{
    Options options;
    CommandLine line;
    line.AddNonOption("nodes", "how many", options.nodes);
    line.AddNonOption("seconds", "the duration", options.seconds);
    line.AddNonOption("movement", "an ns-2 trace", options.movement);
    line.AddNonOption("flows", "a file of flows", options.flows);
    line.AddValue("routing", "olsr; line, by rising or falling node; broadcast", options.routing);
    line.AddValue("power", "log-distance loss and the short slot, not a range", options.power);
    line.AddValue("rate", "in Mbit/s", options.rate);
    line.AddValue("rts-threshold", "in bytes", options.rts_threshold);
    line.AddValue("sensitivity", "the weakest preamble, in dBm", options.sensitivity);
    line.AddValue("arp", "false: hardware addresses are known", options.arp);
    line.AddValue("pcap", "the start of the names of captures", options.pcap);
    line.Parse(argc, argv);
    return options;
}

static YansWifiPhyHelper make_phy(const Options &options)
{
    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    if (options.power)
        channel.AddPropagationLoss("ns3::LogDistancePropagationLossModel");
    else
        channel.AddPropagationLoss("ns3::RangePropagationLossModel", "MaxRange", DoubleValue(250));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                  DoubleValue(options.sensitivity));
    return phy;
}

static NetDeviceContainer install_radios(const Options &options, const NodeContainer &nodes)
{
    /* Hopyard's frames wait for as long as it takes. */
    if (options.power)
        Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Seconds(1000)));
    YansWifiPhyHelper phy = make_phy(options);
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211g);
    StringValue rate("ErpOfdmRate" + std::to_string(options.rate) + "Mbps");
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", rate, "NonUnicastMode",
                                 rate, "ControlMode", StringValue("ErpOfdmRate6Mbps"),
                                 "RtsCtsThreshold", UintegerValue(options.rts_threshold));
    NetDeviceContainer radios = wifi.Install(phy, mac, nodes);
    if (options.power)
        Config::Set("/NodeList/*/DeviceList/*/Phy/Slot", TimeValue(MicroSeconds(9)));
    if (!options.pcap.empty())
        phy.EnablePcap(options.pcap, radios);
    return radios;
}

static void route_along_line(const Ipv4InterfaceContainer &interfaces)
{
    for (uint32_t from = 0; from < interfaces.GetN(); from++) {
        auto table = Ipv4StaticRoutingHelper().GetStaticRouting(interfaces.Get(from).first);
        for (uint32_t to = 0; to < interfaces.GetN(); to++)
            if (to != from)
                table->AddHostRouteTo(interfaces.GetAddress(to),
                                      interfaces.GetAddress(to > from ? from + 1 : from - 1), 1);
    }
}

static Ipv4InterfaceContainer install_stacks(const Options &options, const NodeContainer &nodes,
                                             const NetDeviceContainer &radios)
{
    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    if (options.routing == "olsr")
        stack.SetRoutingHelper(OlsrHelper());
    stack.Install(nodes);
    Ipv4InterfaceContainer interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(radios);
    if (options.routing == "line")
        route_along_line(interfaces);
    if (options.power)
        TrafficControlHelper().Uninstall(radios);
    if (!options.arp)
        NeighborCacheHelper().PopulateNeighborCache(interfaces);
    return interfaces;
}

static void count_control(Counts *counts, const olsr::PacketHeader &header,
                          const olsr::MessageList & /* messages */)
{
    counts->control_packets++;
    counts->control_bytes += header.GetPacketLength() + IP_AND_UDP_BYTES;
}

/* A packet that finds no route counts as sent, as it does in Hopyard. */
static void send_packet(Flow *flow)
{
    if (Simulator::Now() >= Seconds(flow->stop_s))
        return;
    flow->sender->Send(nullptr, flow->bytes, 0);
    flow->sent++;
    Simulator::Schedule(Seconds(flow->interval_s), &send_packet, flow);
}

static void receive_packets(unsigned long *received, Ptr<Socket> socket)
{
    while (socket->Recv())
        ++*received;
}

static void start_receivers(const NodeContainer &nodes, Counts *counts)
{
    counts->received.resize(nodes.GetN());
    for (uint32_t i = 0; i < nodes.GetN(); i++) {
        Ptr<Socket> socket = Socket::CreateSocket(nodes.Get(i), UdpSocketFactory::GetTypeId());
        socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), TRAFFIC_PORT));
        socket->SetRecvCallback(MakeBoundCallback(&receive_packets, &counts->received[i]));
    }
}

static void start_flow(Flow *flow, const NodeContainer &nodes, Ipv4Address destination)
{
    flow->sender = Socket::CreateSocket(nodes.Get(flow->from), UdpSocketFactory::GetTypeId());
    flow->sender->SetAllowBroadcast(true);
    flow->sender->Connect(InetSocketAddress(destination, TRAFFIC_PORT));
    Simulator::ScheduleWithContext(flow->from, Seconds(flow->start_s), &send_packet, flow);
}

static std::list<Flow> read_flows(const std::string &path)
{
    std::list<Flow> flows;
    std::ifstream file(path);
    Flow flow{};
    while (file >> flow.from >> flow.to >> flow.start_s >> flow.stop_s >> flow.bytes >>
           flow.interval_s)
        flows.push_back(flow);
    return flows;
}

static void print_report(const NodeContainer &nodes, const std::list<Flow> &flows,
                         const Counts &counts)
{
    unsigned long sent = 0;
    for (const Flow &flow : flows)
        sent += flow.sent;
    std::printf(R"({"version": "%s", "sent": %lu, "control_packets": %lu, "control_bytes": %lu)",
                NS3_RELEASE, sent, counts.control_packets, counts.control_bytes);
    std::printf(R"(, "received": [)");
    for (uint32_t i = 0; i < nodes.GetN(); i++)
        std::printf("%s%lu", i ? ", " : "", counts.received[i]);
    std::printf(R"(], "places": [)");
    for (uint32_t i = 0; i < nodes.GetN(); i++) {
        Vector place = nodes.Get(i)->GetObject<MobilityModel>()->GetPosition();
        std::printf("%s[%f, %f]", i ? ", " : "", place.x, place.y);
    }
    std::printf("]}\n");
}

int main(int argc, char **argv)
{
    Options options = read_options(argc, argv);
    if (options.flows.empty()) {
        std::fprintf(stderr, "usage: %s NODES SECONDS MOVEMENT FLOWS [OPTION]...\n", argv[0]);
        return 2;
    }
    NodeContainer nodes;
    nodes.Create(options.nodes);
    Ns2MobilityHelper(options.movement).Install();
    Ipv4InterfaceContainer interfaces =
        install_stacks(options, nodes, install_radios(options, nodes));

    Counts counts;
    start_receivers(nodes, &counts);
    Config::ConnectWithoutContextFailSafe("/NodeList/*/$ns3::olsr::RoutingProtocol/Tx",
                                          MakeBoundCallback(&count_control, &counts));
    std::list<Flow> flows = read_flows(options.flows);
    for (Flow &flow : flows)
        start_flow(&flow, nodes,
                   options.routing == "broadcast" ? Ipv4Address::GetBroadcast()
                                                  : interfaces.GetAddress(flow.to));

    Simulator::Stop(Seconds(options.seconds));
    Simulator::Run();
    print_report(nodes, flows, counts);
    Simulator::Destroy();
    return 0;
}
