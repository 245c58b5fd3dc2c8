-- The beacons, blocks and messages that TORA and Hi-TORA share: docs/protocols/tora.md.
local kit = require("kit")

local tora_router = {}

local function read_update(reader)
    reader:read_each("mask", "mode_sequence")
    reader:read("mode", "proactive", "optimization")
    reader:read_each("period", "tau", "oid", "r", "delta", "id")
end

local messages = {
    [1] = { "QRY", function() end },
    [2] = { "UPD", read_update },
    [3] = { "CLR", function(reader) reader:read_each("mask", "tau", "oid", "id") end },
    [4] = { "OPT", read_update },
}

tora_router.fields = {
    next = { "u16", "Next new message" },
    first = { "u16", "First message here" },
    entry_count = { "u8", "Entries" },
    neighbour = { "address", "Neighbour" },
    token = { "u8", "Token" },
    echo = { "u8", "The neighbour's token" },
    entry_flags = { "u8", "Flags", hex = true },
    following = { "flag", "Follows the neighbour's messages", mask = 0x80 },
    missing = { "flag", "Has seen a gap", mask = 0x40 },
    asking = { "flag", "Wants an entry in return", mask = 0x20 },
    wanted = { "u16", "Next message wanted" },
    owed = { "u16", "First message not acknowledged" },
    length = { "u8", "Length" },
    version = { "u8", "Version" },
    message_type = { "u8", "Type", names = kit.type_names(messages) },
    reserved = { "u16", "Reserved", hex = true },
    repeated = { "u16", "Repeated query", mask = 0x8000 },
    target = { "address", "Destination" },
    mask = { "address", "Mask" },
    mode_sequence = { "u32", "Mode sequence number" },
    mode = { "u8", "Mode", hex = true },
    proactive = { "flag", "Proactive", mask = 0x04 },
    optimization = { "u8", "Optimization", mask = 0x03,
        names = { [0] = "off", "partial", "full" } },
    period = { "u24", "Optimization period in ms" },
    tau = { "u32", "H.tau" },
    oid = { "address", "H.oid" },
    r = { "u8", "H.r", names = { [0] = "original", [1] = "reflected", [255] = "NULL height" } },
    delta = { "i24", "H.delta" },
    id = { "address", "H.id" },
}

local function read_entry(reader)
    reader:read_each("neighbour", "token", "echo")
    reader:read("entry_flags", "following", "missing", "asking")
    reader:read_each("wanted", "owed")
end

local function read_message(reader)
    reader:read("version")
    local message = messages[reader:peek_byte()]
    if not message then
        reader:refuse("a message's type is unknown")
    end
    reader:announce(message[1])
    reader:read("message_type")
    reader:read("reserved", "repeated")
    reader:read("target")
    message[2](reader)
end

-- A beacon or a block, after its type.
function tora_router.read_packet(reader)
    reader:read_each("next", "first")
    for _ = 1, reader:read("entry_count") do
        reader:group("Entry", read_entry)
    end
    while reader:left() > 0 do
        reader:group("Message", function() reader:within((reader:read("length")), read_message) end)
    end
end

return tora_router
