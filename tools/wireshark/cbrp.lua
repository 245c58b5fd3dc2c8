-- The Cluster Based Routing Protocol: docs/protocols/cbrp.md.
local kit = require("kit")

local HELLO_PORT = 6552
local ROUTING_PORT = 6553
local GRATUITOUS = 0x10

-- Blocks of a word of bits and the addresses that it covers. `notes` names each entry's bits.
local function read_list(reader, count, name, notes)
    local bits, bit
    for i = 0, count - 1 do
        if i * #notes % 32 == 0 then
            bits, bit = reader:read("bits"), 0x80000000
        end
        local _, item = reader:read(name)
        for _, note in ipairs(notes) do
            if kit.has_bit(bits, bit) then
                item:append_text(note)
            end
            bit = bit / 2
        end
    end
end

local function read_hello(reader)
    reader:read("role")
    read_list(reader, reader:read("neighbour_count"), "neighbour", { ", only heard", ", a head" })
    read_list(reader, reader:read("adjacent_count"), "adjacent", { ", only heard" })
end

-- Returns the flags.
local function read_header(reader)
    local flags = reader:read("flags", "crossing", "one_way", "gratuitous", "repaired", "shortened",
        "again", "acknowledge")
    reader:read_each("repairs", "serial")
    return flags
end

local function read_nodes(reader, name)
    reader:read_times(reader:read("count"), name)
end

local function read_search(reader)
    read_header(reader)
    reader:read_each("id", "source", "target")
end

local function read_request(reader)
    read_search(reader)
    reader:read_each("stop", "reach")
    for _ = 1, reader:read("count") do
        reader:group("Adjacent cluster", reader.read_each, "gateway", "adjacent")
    end
    read_nodes(reader, "cluster")
end

local function read_reply(reader)
    if kit.has_bit(read_header(reader), GRATUITOUS) then
        reader:read("position")
    else
        reader:read_each("id", "source", "reach")
        read_nodes(reader, "cluster")
    end
    read_nodes(reader, "route")
end

local function read_routed(reader)
    read_header(reader)
    reader:read("position")
    read_nodes(reader, "route")
end

local function read_link_search(reader)
    read_search(reader)
    read_nodes(reader, "route")
end

local hello_types = { { "HELLO", read_hello } }

local routing_types = {
    [2] = { "RREQ", read_request },
    [3] = { "RREP", read_reply },
    [4] = { "RERR", function(reader) read_routed(reader) reader:read("unreachable") end },
    [5] = { "ACK", read_header },
    [6] = { "LINK_SEARCH", read_link_search },
    [7] = {
        "LINK_REPLY", function(reader) read_link_search(reader) read_nodes(reader, "outlet") end,
    },
    [8] = { "data", function(reader) read_routed(reader) reader:hand_on_ip() end },
}

local protocol = kit.protocol("cbrp", "Cluster Based Routing Protocol", {
    type = { "u8", "Type", names = kit.type_names(hello_types, routing_types) },

    role = { "u8", "Role", names = { [0] = "undecided", "head", "member" } },
    neighbour_count = { "u16", "Neighbours" },
    adjacent_count = { "u8", "Adjacent clusters" },
    bits = { "u32", "Bits of the addresses that follow", hex = true },
    neighbour = { "address", "Neighbour" },
    adjacent = { "address", "Adjacent head" },

    flags = { "u8", "Flags", hex = true },
    acknowledge = { "flag", "Acknowledge", mask = 0x01 },
    again = { "flag", "Sent again", mask = 0x02 },
    shortened = { "flag", "Shortened", mask = 0x04 },
    repaired = { "flag", "Repaired", mask = 0x08 },
    gratuitous = { "flag", "Gratuitous", mask = GRATUITOUS },
    one_way = { "flag", "The route is one-way", mask = 0x20 },
    crossing = { "flag", "Crossing a one-way link", mask = 0x40 },
    repairs = { "u8", "Repairs" },
    serial = { "u16", "Serial" },

    id = { "u16", "Identification" },
    source = { "address", "Source" },
    target = { "address", "Target" },
    stop = { "address", "Relayed to" },
    reach = { "u8", "Hops left to the next stop" },
    position = { "u8", "Position in the route" },
    count = { "u8", "Count" },
    gateway = { "address", "Gateway" },
    cluster = { "address", "Head passed" },
    route = { "address", "Route" },
    unreachable = { "address", "Unreachable next hop" },
    outlet = { "address", "The search's relay" },
})

protocol:listen(HELLO_PORT, function(reader) reader:message(hello_types) end)
protocol:listen(ROUTING_PORT, function(reader) reader:message(routing_types) end)
