-- What the Hi protocols send along their trees: docs/protocols/hi.md.
local clustering = require("clustering")

local tree_routing = {}

local FIRST_ENVELOPE_TYPE = 6

-- A protocol declares these beside those of clustering.
tree_routing.fields = {
    looping = { "u8", "Looping" },
    asker = { "address", "Asker" },
    source = { "address", "Source" },
    destination = { "address", "Destination" },
    next_cluster = { "address", "Next cluster" },
    receiver = { "address", "Receiving cluster" },
    descending = { "u8", "Descending" },
    route_length = { "u8", "Clusters in the route" },
    route = { "address", "Cluster in the route" },
}

local function read_route(reader)
    reader:read_times(reader:read("route_length"), "route")
end

local function read_question(reader)
    reader:read_each("hops_left", "looping", "cluster", "asker", "source", "destination",
        "next_cluster")
    if reader:left() > 0 then
        reader:group("Route", read_route)
    end
end

local function read_data(reader)
    reader:read_each("descending", "cluster", "next_cluster")
    reader:hand_on_ip()
end

local function read_routed_data(reader)
    reader:read_each("descending", "cluster", "next_cluster")
    reader:group("Route", read_route)
    reader:hand_on_ip()
end

-- The types on the routing port, given the { NAME, body } of each message between heads, in order.
function tree_routing.types(messages)
    local types = {
        [4] = { "QUERY", read_question },
        [5] = { "ANSWER", read_question },
        [254] = { "data", read_routed_data },
        [255] = { "data", read_data },
    }
    for index, message in ipairs(messages) do
        local function read_envelope(reader)
            reader:read_each("hops_left", "cluster")
            reader:group("Receiving clusters", clustering.read_list, "receiver")
            message[2](reader)
        end
        types[FIRST_ENVELOPE_TYPE + index - 1] = { message[1], read_envelope }
    end
    return types
end

return tree_routing
