-- C-OLSR: docs/protocols/c-olsr.md.
local kit = require("kit")
local olsr = require("olsr")
local wave = require("wave")

local PORT = 6554
local WAVE_PORT = 6556

local function read_border_hello(reader)
    reader:read("leader")
    reader:read_times(reader:read("entry_count"), "entry")
    olsr.read_address_set(reader, "heard")
end

local function read_names(reader)
    while reader:left() > 0 do
        reader:group("Piece", reader.read_each, "listed_cluster", "listed_leader")
    end
end

local function report(read_rest)
    return function(reader)
        reader:read("flags", "onward")
        reader:read_each("c_mpr_count", "origin_cluster", "origin_leader")
        read_rest(reader, "member")
    end
end

local types = {
    [128] = { "BORDER_HELLO", read_border_hello },
    [129] = { "BORDER", read_names },
    [130] = { "C_HELLO", report(read_names) },
    [131] = { "C_TC", report(read_names) },
    [132] = { "C_MID", report(olsr.read_address_set) },
}

local protocol = kit.protocol("c_olsr", "Clustered OLSR", olsr.fields, olsr.envelope_fields,
    olsr.address_set_fields, wave.fields, {
        type = { "u8", "Type", names = kit.type_names(olsr.types, types) },
        leader = { "address", "Sender's leader" },
        entry_count = { "u8", "Entries" },
        entry = { "address", "Entry" },
        heard = { "address", "Heard" },
        flags = { "u8", "Flags", hex = true },
        onward = { "flag", "Onward", mask = 0x80 },
        c_mpr_count = { "u8", "C-MPRs" },
        origin_cluster = { "u16", "Cluster of origin" },
        origin_leader = { "address", "Leader of origin" },
        listed_cluster = { "u16", "Cluster" },
        listed_leader = { "address", "Leader" },
        member = { "address", "Member" },
    })

protocol:listen(PORT, function(reader)
    olsr.read_envelope(reader)
    olsr.read_packet(reader, types)
end)
protocol:listen(WAVE_PORT, wave.read)
