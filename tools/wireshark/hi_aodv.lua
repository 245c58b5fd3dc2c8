-- Hi-AODV: docs/protocols/hi-aodv.md.
local hi_node = require("hi_node")

local AODV_PORT = 654

local function read_aodv(reader)
    reader:read("ttl")
    reader:hand_on(DissectorTable.get("udp.port"):get_dissector(AODV_PORT))
end

hi_node.protocol({
    name = "hi_aodv",
    title = "Hi-AODV",
    clustering_port = 6540,
    routing_port = 6541,
    messages = { { "RREQ", read_aodv }, { "RREP", read_aodv }, { "RERR", read_aodv } },
    fields = { ttl = { "u8", "Time to live, in clusters" } },
})
