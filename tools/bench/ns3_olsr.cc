/*
 * ns3-olsr NODES SECONDS MOVEMENT FLOWS
 *
 * OLSR over 802.11g at 54 Mbit/s with a range of 250 m, and no tracing. MOVEMENT is an ns-2 trace,
 * and a line of FLOWS is "from to start stop bytes interval".
 */
#include <ns3/double.h>
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/mobility-model.h>
#include <ns3/ns2-mobility-helper.h>
#include <ns3/olsr-helper.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/udp-socket-factory.h>
#include <ns3/yans-wifi-helper.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <list>

using namespace ns3;

struct Flow {
    uint32_t from, to, bytes;
    double start_s, stop_s, interval_s;
    Ptr<Socket> sender, receiver;
    unsigned long sent, delivered;
};

static NetDeviceContainer install_radios(const NodeContainer &nodes)
{
    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    channel.AddPropagationLoss("ns3::RangePropagationLossModel", "MaxRange", DoubleValue(250));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211g);
    StringValue rate("ErpOfdmRate54Mbps");
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", rate, "NonUnicastMode",
                                 rate);
    return wifi.Install(phy, mac, nodes);
}

static Ipv4InterfaceContainer install_stacks(const NodeContainer &nodes,
                                             const NetDeviceContainer &radios)
{
    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    stack.SetRoutingHelper(OlsrHelper());
    stack.Install(nodes);
    return Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(radios);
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

static void receive_packets(Flow *flow, Ptr<Socket> socket)
{
    while (socket->Recv())
        flow->delivered++;
}

static void start_flow(Flow *flow, const NodeContainer &nodes, const InetSocketAddress &destination)
{
    flow->receiver = Socket::CreateSocket(nodes.Get(flow->to), UdpSocketFactory::GetTypeId());
    flow->receiver->Bind(destination);
    flow->receiver->SetRecvCallback(MakeBoundCallback(&receive_packets, flow));
    flow->sender = Socket::CreateSocket(nodes.Get(flow->from), UdpSocketFactory::GetTypeId());
    flow->sender->Connect(destination);
    Simulator::ScheduleWithContext(flow->from, Seconds(flow->start_s), &send_packet, flow);
}

static std::list<Flow> read_flows(const char *path)
{
    std::list<Flow> flows;
    std::ifstream file(path);
    Flow flow{};
    while (file >> flow.from >> flow.to >> flow.start_s >> flow.stop_s >> flow.bytes >>
           flow.interval_s)
        flows.push_back(flow);
    return flows;
}

static void print_report(const NodeContainer &nodes, const std::list<Flow> &flows)
{
    unsigned long sent = 0, delivered = 0;
    for (const Flow &flow : flows) {
        sent += flow.sent;
        delivered += flow.delivered;
    }
    std::printf(R"({"version": "%s", "sent": %lu, "delivered": %lu, "places": [)", NS3_RELEASE,
                sent, delivered);
    for (uint32_t i = 0; i < nodes.GetN(); i++) {
        Vector place = nodes.Get(i)->GetObject<MobilityModel>()->GetPosition();
        std::printf("%s[%f, %f]", i ? ", " : "", place.x, place.y);
    }
    std::printf("]}\n");
}

int main(int argc, char **argv)
{
    if (argc != 5) {
        std::fprintf(stderr, "usage: %s NODES SECONDS MOVEMENT FLOWS\n", argv[0]);
        return 2;
    }
    NodeContainer nodes;
    nodes.Create(std::strtoul(argv[1], nullptr, 10));
    Ns2MobilityHelper(argv[3]).Install();
    Ipv4InterfaceContainer interfaces = install_stacks(nodes, install_radios(nodes));

    std::list<Flow> flows = read_flows(argv[4]);
    uint16_t port = 1024;
    for (Flow &flow : flows)
        start_flow(&flow, nodes, InetSocketAddress(interfaces.GetAddress(flow.to), port++));

    Simulator::Stop(Seconds(std::strtod(argv[2], nullptr)));
    Simulator::Run();
    print_report(nodes, flows);
    Simulator::Destroy();
    return 0;
}
