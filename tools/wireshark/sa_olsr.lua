-- SA-OLSR: docs/protocols/sa-olsr.md.
local kit = require("kit")
local olsr = require("olsr")

local PORT = 6555

local function read_cluster(reader)
    reader:read_each("head", "distance")
    local radius = reader:read("radius")
    reader:take(2)
    reader:read_times(radius, "lowest_head")
end

local function read_tc_cluster(reader)
    olsr.read_address_set(reader, "member")
end

local types = {
    [128] = { "CLUSTER", read_cluster },
    [129] = { "TC_CLUSTER", read_tc_cluster },
}

local protocol = kit.protocol("sa_olsr", "Scalable Adaptation of OLSR", olsr.fields,
    olsr.address_set_fields, {
        type = { "u8", "Type", names = kit.type_names(olsr.types, types) },
        head = { "address", "Head" },
        distance = { "u8", "Hops to the head" },
        radius = { "u8", "Radius" },
        lowest_head = { "address", "Lowest head within 0, 1, ... hops" },
        member = { "address", "Member" },
    })

protocol:listen(PORT, function(reader)
    olsr.read_packet(reader, types)
end)
