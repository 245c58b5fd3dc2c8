-- Deferred Routing: docs/protocols/deferred.md.
local kit = require("kit")
local olsr = require("olsr")
local wave = require("wave")

local PORT = 6980
local WAVE_PORT = 6981

local function read_heard(reader)
    olsr.read_address_set(reader, "heard")
end

local function read_gateway_entry(reader)
    reader:read_each("view", "leader", "digest", "gateway", "gateway_hops", "node_hops", "age")
    reader:read_times(reader:read("path_length"), "path")
end

local function read_gateway_entries(reader)
    while reader:left() > 0 do
        reader:group("Gateway entry", read_gateway_entry)
    end
end

local function depth_of(cluster)
    return cluster == 0 and 0 or 1 + depth_of(math.floor((cluster - 1) / 2))
end

local function read_connectivity(reader)
    for level = 1, depth_of(reader.cluster) do
        reader:group("Own piece at level " .. level, reader.read_each, "own_leader", "own_digest")
    end
    read_gateway_entries(reader)
end

local function read_gateways(reader)
    reader:read("list")
    read_gateway_entries(reader)
end

local function read_members(reader)
    reader:read_each("view", "leader", "digest")
    olsr.read_address_set(reader, "member")
end

local function read_request(reader)
    repeat
        reader:group("Request", reader.read_each, "asked", "view", "leader")
    until reader:left() == 0
end

local types = {
    [128] = { "HEARD", read_heard },
    [129] = { "CONNECTIVITY", read_connectivity },
    [130] = { "MEMBERS", read_members },
    [131] = { "REQUEST", read_request },
    [132] = { "GATEWAYS", read_gateways },
}

local protocol = kit.protocol("deferred", "Deferred Routing", olsr.fields, olsr.envelope_fields,
    olsr.address_set_fields, wave.fields, {
    type = { "u8", "Type", names = kit.type_names(olsr.types, types) },
    heard = { "address", "Heard" },
    member = { "address", "Member" },
    own_leader = { "address", "Leader" },
    own_digest = { "u32", "Digest", hex = true },
    view = { "u16", "View" },
    leader = { "address", "Leader" },
    digest = { "u32", "Digest", hex = true },
    gateway = { "address", "Gateway" },
    gateway_hops = { "u8", "Node hops to the gateway" },
    node_hops = { "u8", "Node hops to the piece" },
    age = { "u8", "Age" },
    path_length = { "u8", "Clusters between" },
    path = { "address", "Leader of a cluster between" },
    list = { "u8", "Number in its round" },
    asked = { "address", "Neighbour asked" },
})

protocol:listen(PORT, function(reader)
    reader.cluster = olsr.read_envelope(reader)
    olsr.read_packet(reader, types)
end)
protocol:listen(WAVE_PORT, wave.read)
