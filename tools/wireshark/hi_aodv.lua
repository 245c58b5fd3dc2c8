-- Hi-AODV: docs/protocols/hi-aodv.md.
local clustering = require("clustering")
local kit = require("kit")
local tree_routing = require("tree_routing")

local CLUSTERING_PORT = 6540
local ROUTING_PORT = 6541
local AODV_PORT = 654

local function read_aodv(reader)
    reader:read("ttl")
    reader:hand_on(DissectorTable.get("udp.port"):get_dissector(AODV_PORT))
end

local routing_types =
    tree_routing.types({ { "RREQ", read_aodv }, { "RREP", read_aodv }, { "RERR", read_aodv } })

local protocol = kit.protocol("hi_aodv", "Hi-AODV", clustering.fields, tree_routing.fields, {
    type = { "u8", "Type", names = kit.type_names(clustering.types, routing_types) },
    ttl = { "u8", "Time to live, in clusters" },
})

protocol:listen(CLUSTERING_PORT, function(reader) reader:message(clustering.types) end)
protocol:listen(ROUTING_PORT, function(reader) reader:message(routing_types) end)
