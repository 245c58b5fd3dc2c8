-- Hi-TORA: docs/protocols/hi-tora.md.
local hi_node = require("hi_node")
local tora_router = require("tora_router")

hi_node.protocol({
    name = "hi_tora",
    title = "Hi-TORA",
    clustering_port = 6546,
    routing_port = 6547,
    messages = { { "BEACON", tora_router.read_packet }, { "BLOCK", tora_router.read_packet } },
    fields = tora_router.fields,
})
