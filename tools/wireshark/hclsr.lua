-- L-HCLSR: docs/protocols/hclsr.md.
local kit = require("kit")
local olsr = require("olsr")

local PORT = 6548

local function read_header(reader)
    reader:read_each("head", "degree", "cluster_size")
    local part = reader:read("part")
    if part >= reader:read("parts") then
        reader:refuse("its part is not one of its parts")
    end
end

local function read_block(reader)
    reader:read("cluster")
    for _ = 1, reader:read("count") do
        reader:read_each("neighbour", "neighbour_degree")
        reader:read("flags", "symmetric", "gateway")
    end
end

local function read_hello(reader)
    read_header(reader)
    while reader:left() > 0 do
        reader:group("Neighbours in one cluster", read_block)
    end
end

local function read_group(reader)
    reader:read_each("cluster", "distance")
    reader:read_times(reader:read("count"), "member")
end

local function read_ctc(reader)
    read_header(reader)
    reader:read("level")
    reader:read("flags", "resigned")
    for _ = 1, reader:read("count") do
        reader:group("Link", reader.read_each, "neighbour_head", "distance")
    end
    while reader:left() > 0 do
        reader:group("Members of one cluster", read_group)
    end
end

local types = {
    [144] = { "HELLO", read_hello },
    [145] = { "CTC", read_ctc },
}

local protocol = kit.protocol("hclsr", "L-HCLSR", olsr.fields, {
    type = { "u8", "Type", names = kit.type_names(types) },
    head = { "address", "Originator's head, one level up" },
    degree = { "u8", "Originator's degree" },
    cluster_size = { "u8", "Size of the cluster that it heads, one level up" },
    part = { "u8", "Part" },
    parts = { "u8", "Parts" },
    level = { "u8", "Level" },
    flags = { "u8", "Flags", hex = true },
    symmetric = { "flag", "Symmetric", mask = 0x01 },
    gateway = { "flag", "Chosen as a gateway", mask = 0x02 },
    resigned = { "flag", "Resigned", mask = 0x01 },
    count = { "u8", "Count" },
    cluster = { "address", "Cluster head" },
    neighbour_degree = { "u8", "Degree" },
    neighbour_head = { "address", "Neighbouring head" },
    distance = { "u8", "Hops" },
    member = { "address", "Member" },
})

protocol:listen(PORT, function(reader) olsr.read_packet(reader, types) end)
