-- Virtual Structure Routing: docs/protocols/vsr.md.
local kit = require("kit")

local HELLO_PORT = 6690
local CONTROL_PORT = 6691
local DATA_PORT = 6692

local function read_status(reader)
    reader:read("serial")
    reader:read("status_flags", "lone", "leaf", "role")
    reader:read_each("weight", "changes", "distance", "reach", "head_distance", "beat_age", "beat",
        "parent", "head", "leader", "rival")
end

local function read_link(reader, origin, short)
    reader:read("link_flags", "symmetric", "doubtful", "link_cluster")
    if short then
        local range = reader:take(2)
        reader:imply_address("neighbour", range, origin - origin % 0x10000 + range:uint())
    else
        reader:read("neighbour")
    end
end

local function read_hello(reader)
    reader:read("relays_left")
    local origin = reader:read("origin")
    reader:group("Status", read_status)
    for _ = 1, reader:read("contender_count") do
        reader:group("Contender", reader.read_each, "contender_weight", "contender")
    end
    local short = reader:read("short_addresses") ~= 0
    local clusters = reader:read("cluster_count")
    local links = reader:read("link_count")
    for _ = 1, clusters do
        reader:group("Cluster", reader.read_each, "cluster", "relation")
    end
    for _ = 1, links do
        reader:group("Link", read_link, origin, short)
    end
end

local function read_join(reader)
    reader:read_each("attempt", "cut_off")
    local length = reader:read("path_length")
    reader:read_each("id", "leader", "beat")
    reader:read_times(length, "path")
end

-- The header, the named fields and the route.
local function read_routed(reader, ...)
    reader:read("flags", "number", "partial", "acknowledge")
    reader:read_each("hops", "tries")
    local length = reader:read("route_length")
    reader:read_each("position", "id", "source", ...)
    reader:read_times(length, "route")
end

local function read_ack(reader)
    reader:read_each("id", "source")
    if reader:left() > 0 then
        reader:read("missing")
    end
end

local hello_types = { { "HELLO", read_hello } }

local control_types = {
    [2] = { "LEADER_HELLO", read_status },
    [3] = { "JOIN_REQUEST", read_join },
    [4] = { "JOIN_OFFER", read_join },
    [5] = { "JOIN_ACCEPT", read_join },
    [6] = { "RREQ", function(reader) read_routed(reader, "destination") end },
    [7] = { "RREP", function(reader) read_routed(reader, "request", "destination", "target") end },
    [8] = { "RERR", function(reader) read_routed(reader, "destination", "target") end },
    [9] = { "ACK", read_ack },
    [11] = { "POLL", function(reader) reader:read_each("id", "source", "polled_number") end },
}

local function read_data(reader)
    read_routed(reader, "visited")
    reader:hand_on_ip()
end

local data_types = { [10] = { "data", read_data } }

local protocol = kit.protocol("vsr", "Virtual Structure Routing", {
    type = { "u8", "Type", names = kit.type_names(hello_types, control_types, data_types) },

    serial = { "u16", "Serial" },
    status_flags = { "u8", "Flags", hex = true },
    role = {
        "u8", "Role", mask = 0x03, names = { [0] = "idle", "active", "dominatee", "dominator" },
    },
    leaf = { "flag", "Its dominator is a leaf", mask = 0x04 },
    lone = { "flag", "A head with no other dominator", mask = 0x08 },
    weight = { "u8", "Weight" },
    changes = { "u8", "Neighbour changes" },
    distance = { "u8", "Hops to the backbone" },
    reach = { "u8", "Most hops to the backbone below it" },
    head_distance = { "u8", "Hops to its head" },
    beat_age = { "u8", "Leader hello's age, in eighths" },
    beat = { "u16", "Leader hello's number" },
    parent = { "address", "Parent" },
    head = { "address", "Head" },
    leader = { "address", "Leader" },
    rival = { "address", "Highest leader nearby" },

    relays_left = { "u8", "Relays left" },
    origin = { "address", "Origin" },
    contender_count = { "u8", "Contenders" },
    contender_weight = { "u8", "Weight" },
    contender = { "address", "Contender" },
    short_addresses = { "u8", "Short addresses" },
    cluster_count = { "u8", "Clusters" },
    link_count = { "u16", "Links" },
    cluster = { "address", "Head" },
    relation = {
        "u8", "Relation",
        names = { [0] = "member", "gateway", "next to a gateway", "gateway over doubtful links" },
    },
    link_flags = { "u8", "Flags", hex = true },
    symmetric = { "flag", "Symmetric", mask = 0x80 },
    doubtful = { "flag", "Doubtful", mask = 0x40 },
    link_cluster = { "u8", "Index of its cluster", mask = 0x3f },
    neighbour = { "address", "Neighbour" },

    attempt = { "u8", "Attempt" },
    cut_off = { "u8", "Cut off" },
    path_length = { "u8", "Path length" },
    path = { "address", "Path" },

    flags = { "u8", "Flags", hex = true },
    acknowledge = { "flag", "Acknowledge", mask = 0x01 },
    partial = { "flag", "The route is partial", mask = 0x02 },
    number = { "u8", "Number on this link", mask = 0xfc },
    polled_number = { "u8", "Number on this link" },
    missing = { "u16", "Packets missing", hex = true },
    hops = { "u8", "Hops" },
    tries = { "u8", "Tries" },
    route_length = { "u8", "Route length" },
    position = { "u8", "Position in the route" },
    id = { "u32", "Id" },
    source = { "address", "Source" },
    visited = { "u32", "Visited", hex = true },
    request = { "u32", "Request's id" },
    destination = { "address", "Destination" },
    target = { "address", "Target" },
    route = { "address", "Route" },
})

protocol:listen(HELLO_PORT, function(reader) reader:message(hello_types) end)
protocol:listen(CONTROL_PORT, function(reader) reader:message(control_types) end)
protocol:listen(DATA_PORT, function(reader) reader:message(data_types) end)
