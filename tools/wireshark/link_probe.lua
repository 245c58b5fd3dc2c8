-- How a node with several interfaces finds its one-way links: docs/networks.md.
local kit = require("kit")

local PORT = 6539
local KINDS = { "ask", "lost", [129] = "ask, answered", [130] = "lost, answered" }

local protocol = kit.protocol("link_probe", "Hopyard link probe", {
    kind = { "u8", "Kind", names = KINDS },
})

protocol:listen(PORT, function(reader)
    reader:announce("LINK_PROBE")
    reader:read("kind")
end)
