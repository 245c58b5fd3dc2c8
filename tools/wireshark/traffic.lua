-- The payload of a scenario's traffic: its flow, its number in the flow, and zeros.
local kit = require("kit")

local PORT = 9
local HEADER_SIZE = 8

local proto = Proto("hopyard", "Hopyard traffic")
local flow = ProtoField.uint32("hopyard.flow", "Flow")
local packet = ProtoField.uint32("hopyard.packet", "Packet")
local padding = ProtoField.bytes("hopyard.padding", "Padding")
proto.fields = { flow, packet, padding, kit.message_field }

-- The port is that of Discard and Wake-on-LAN too.
local function is_traffic(tvb, pinfo)
    return pinfo.src_port == pinfo.dst_port and tvb:len() >= HEADER_SIZE and
        not tostring(tvb():bytes()):find("[^0]", 2 * HEADER_SIZE + 1)
end

function proto.dissector(tvb, pinfo, root)
    if pinfo.in_error_pkt or not is_traffic(tvb, pinfo) then
        return 0
    end
    local tree = root:add(proto, tvb())
    tree:add(flow, tvb(0, 4))
    tree:add(packet, tvb(4, 4))
    if tvb:len() > HEADER_SIZE then
        tree:add(padding, tvb(HEADER_SIZE))
    end
    pinfo.cols.protocol = proto.name
    pinfo.cols.info = string.format("flow %d, packet %d", tvb(0, 4):uint(), tvb(4, 4):uint())
    return tvb:len()
end

DissectorTable.get("udp.port"):add(PORT, proto)
