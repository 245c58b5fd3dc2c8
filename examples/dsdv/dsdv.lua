-- The two messages of dsdv.c.
local kit = require("kit")

local function read_routes(reader)
    while reader:left() > 0 do
        reader:group("Route", reader.read_each, "destination", "sequence", "hops")
    end
end

local types = {
    [0] = { "HELLO", function(reader) reader:read_to_end("neighbour") end },
    [1] = { "ROUTES", read_routes },
}

local protocol = kit.protocol("dsdv", "A sequenced distance vector (dsdv)", {
    type = { "u8", "Type", names = kit.type_names(types) },
    neighbour = { "address", "Neighbour" },
    destination = { "address", "Destination" },
    sequence = { "u16", "Sequence number" },
    hops = { "u8", "Hops" },
})

protocol:listen(6599, function(reader) reader:message(types) end)
