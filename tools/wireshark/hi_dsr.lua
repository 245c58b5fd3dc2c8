-- Hi-DSR: docs/protocols/hi-dsr.md.
local hi_node = require("hi_node")

local function read_dsr(reader)
    reader:read_each("ttl", "from", "to")
    reader:hand_on(DissectorTable.get("ip.proto"):get_dissector(48))
end

hi_node.protocol({
    name = "hi_dsr",
    title = "Hi-DSR",
    clustering_port = 6542,
    routing_port = 6543,
    messages = {
        { "RREQ", read_dsr },
        { "RREP", read_dsr },
        { "FORWARDING_ERROR", read_dsr },
        { "DESTINATION_ERROR", read_dsr },
    },
    fields = {
        ttl = { "u8", "Time to live, in clusters" },
        from = { "address", "Originating cluster" },
        to = { "address", "Final cluster" },
    },
})
