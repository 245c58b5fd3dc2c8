-- What the dissectors of the Hi protocols share: docs/protocols/hi.md.
local clustering = require("clustering")
local kit = require("kit")
local tree_routing = require("tree_routing")

local hi_node = {}

-- `spec` has a name and a title, a clustering_port and a routing_port, the { NAME, body } of the
-- `messages` between heads, in order, and the `fields` that they use.
function hi_node.protocol(spec)
    local routing_types = tree_routing.types(spec.messages)
    local type_field = { "u8", "Type", names = kit.type_names(clustering.types, routing_types) }
    local protocol = kit.protocol(spec.name, spec.title, clustering.fields, tree_routing.fields,
        { type = type_field }, spec.fields)
    protocol:listen(spec.clustering_port, function(reader) reader:message(clustering.types) end)
    protocol:listen(spec.routing_port, function(reader) reader:message(routing_types) end)
end

return hi_node
