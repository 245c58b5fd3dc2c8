-- The clustering messages of the Hi protocols: docs/protocols/hi.md.
local clustering = {}

clustering.fields = {
    flags = { "u8", "Flags", hex = true },
    detached = { "flag", "The way to the head is broken", mask = 0x80 },
    partial = { "flag", "The list is partial", mask = 0x40 },
    pace = { "u8", "Rounds until the next" },
    depth = { "u8", "Depth" },
    survey = { "u8", "Survey" },
    round = { "u16", "Round" },
    size = { "u16", "Cluster size" },
    cluster = { "address", "Cluster" },
    parent = { "address", "Parent" },
    linked = { "u8", "Linked" },
    count = { "u16", "Count" },
    heard = { "address", "Heard" },
    order = { "u8", "Kind", names = { "merge", "move those listed", "replace the head" } },
    order_round = { "u16", "Round" },
    order_from = { "address", "From" },
    order_to = { "address", "To" },
    mover = { "address", "Mover" },
    member = { "address", "Member" },
    border_count = { "u8", "Neighbouring clusters" },
    border = { "address", "Cluster" },
    border_size = { "u16", "Size" },
    border_hops = { "u8", "Hops to the gateway" },
    hops_left = { "u8", "Hops left" },
    adjacent = { "address", "Adjacent" },
}

function clustering.read_list(reader, name)
    reader:read_times(reader:read("count"), name)
end

local function read_beacon(reader, ...)
    reader:read("flags", "detached", "partial")
    reader:read_each("pace", ...)
    reader:read("linked")
    reader:group("Nodes heard", clustering.read_list, "heard")
end

local function read_order(reader)
    reader:read_each("order", "order_round", "order_from", "order_to")
    clustering.read_list(reader, "mover")
end

local function read_member(reader)
    read_beacon(reader, "depth", "survey", "round", "size", "cluster", "parent")
    if reader:left() > 0 then
        reader:group("Order", read_order)
    end
end

local function read_reply(reader)
    reader:read_each("pace", "cluster")
    reader:group("Members", clustering.read_list, "member")
    for _ = 1, reader:read("border_count") do
        reader:group("Neighbouring cluster", reader.read_each, "border", "border_size",
            "border_hops")
    end
end

local function read_links(reader)
    reader:read_each("hops_left", "cluster", "member")
    reader:group("Adjacent members and clusters", clustering.read_list, "adjacent")
end

clustering.types = {
    [0] = { "HELLO", read_beacon },
    [1] = { "CLUSTERMEMBER", read_member },
    [2] = { "REPLY", read_reply },
    [3] = { "LINKS", read_links },
}

return clustering
