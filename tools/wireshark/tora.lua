-- TORA: docs/protocols/tora.md.
local kit = require("kit")
local tora_router = require("tora_router")

local TICKED_PORT = 6544
local IMMEDIATE_PORT = 6545

local function read_data(reader)
    reader:read("digest")
    reader:hand_on_ip()
end

local types = {
    [0] = { "BEACON", tora_router.read_packet },
    [1] = { "BLOCK", tora_router.read_packet },
    [255] = { "data", read_data },
}

local protocol = kit.protocol("tora", "Temporally-Ordered Routing Algorithm", tora_router.fields, {
    type = { "u8", "Type", names = kit.type_names(types) },
    digest = { "u16", "Digest of the receiver's height", hex = true },
})

for _, port in ipairs({ TICKED_PORT, IMMEDIATE_PORT }) do
    protocol:listen(port, function(reader) reader:message(types) end)
end
