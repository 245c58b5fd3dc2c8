-- DART: docs/protocols/dart.md.
local kit = require("kit")

local UPDATE_PORT = 6550
local ROUTED_PORT = 6551
local ADDRESS_SIZE = 8
local ADDRESSED = 0x01

local function read_address(reader, name)
    reader:read_bytes(name, ADDRESS_SIZE)
end

local function read_route(reader)
    reader:read_each("level", "hops", "subtree_sequence", "subtree_id")
end

local function read_grant(reader)
    reader:read("child")
    read_address(reader, "first")
    read_address(reader, "last")
end

local function read_table(reader)
    reader:read("vacancy")
    local routes = reader:read("route_count")
    local grants = reader:read("grant_count")
    for _ = 1, routes do
        reader:group("Route", read_route)
    end
    for _ = 1, grants do
        reader:group("Grant", read_grant)
    end
end

local function read_update(reader)
    local flags = reader:read("flags", "addressed", "partial", "guest", "renumber")
    reader:read("sequence")
    read_address(reader, "address")
    if kit.has_bit(flags, ADDRESSED) then
        read_table(reader)
    else
        reader:read_each("leader", "parent", "distance", "size", "rival", "lost_level")
    end
    reader:group("Neighbours", reader.read_times, (reader:read("neighbour_count")), "neighbour")
end

local function read_asker(reader)
    reader:read("asker")
    read_address(reader, "asker_address")
end

local function read_record(reader)
    reader:read("id")
    read_address(reader, "address")
    reader:read("age")
end

local function read_publish(reader)
    reader:read_each("hops_left", "level")
    read_record(reader)
end

local function read_request(reader)
    reader:read_each("hops_left", "level")
    read_asker(reader)
    reader:read_each("id", "age")
end

local function read_reply(reader)
    reader:read("hops_left")
    read_asker(reader)
    read_record(reader)
end

local function read_data(reader)
    reader:read("flags", "has_source")
    read_address(reader, "source")
    read_address(reader, "destination")
    reader:read("age")
    reader:hand_on_ip()
end

local update_types = { [1] = { "UPDATE", read_update } }
local routed_types = {
    [2] = { "PUBLISH", read_publish },
    [3] = { "REQUEST", read_request },
    [4] = { "REPLY", read_reply },
    [5] = { "data", read_data },
}

local protocol = kit.protocol("dart", "Dynamic Address Routing", {
    type = { "u8", "Type", names = kit.type_names(update_types, routed_types) },
    flags = { "u8", "Flags", hex = true },
    addressed = { "flag", "Has an address", mask = ADDRESSED },
    partial = { "flag", "Hears more neighbours than it lists", mask = 0x02 },
    guest = { "flag", "Is a guest", mask = 0x04 },
    renumber = { "flag", "Asks for renumbering", mask = 0x08 },
    sequence = { "u16", "Sequence number" },
    address = { "bytes", "Routing address" },
    vacancy = { "u8", "Level of the largest empty sibling" },
    route_count = { "u8", "Routes" },
    grant_count = { "u8", "Grants" },
    level = { "u8", "Level" },
    hops = { "u8", "Hops" },
    subtree_sequence = { "u16", "Sequence number" },
    subtree_id = { "address", "Subtree identifier" },
    child = { "address", "Child" },
    first = { "bytes", "First address" },
    last = { "bytes", "Last address" },
    leader = { "address", "Leader" },
    parent = { "address", "Parent" },
    distance = { "u16", "Hops to the leader" },
    size = { "u16", "Nodes counted" },
    rival = { "address", "Rival" },
    lost_level = { "u8", "Level lost to the rival" },
    neighbour_count = { "u16", "Neighbours" },
    neighbour = { "address", "Neighbour" },
    hops_left = { "u8", "Hops left" },
    asker = { "address", "Asker" },
    asker_address = { "bytes", "Asker's routing address" },
    id = { "address", "Identifier" },
    age = { "u32", "Age, in ms" },
    has_source = { "flag", "Has the source's routing address", mask = 0x01 },
    source = { "bytes", "Source's routing address" },
    destination = { "bytes", "Destination's routing address" },
})

protocol:listen(UPDATE_PORT, function(reader) reader:message(update_types) end)
protocol:listen(ROUTED_PORT, function(reader) reader:message(routed_types) end)
