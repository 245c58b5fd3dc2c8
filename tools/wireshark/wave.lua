-- The waves that form clusters for Deferred Routing and C-OLSR: docs/protocols/clusters.md.
local wave = {}

wave.fields = {
    wave_go = { "u8", "Go" },
    wave = { "u32", "Wave", hex = true },
    wave_previous = { "u32", "Previous wave", hex = true },
    wave_near = { "u16", "Near half" },
    wave_far = { "u16", "Far half" },
    wave_depth = { "u8", "Depth" },
    wave_reach = { "u8", "Greatest depth in the branch" },
    wave_count = { "u16", "Nodes in the branch" },
    wave_parent = { "address", "Parent" },
    wave_asked = { "address", "Child asked" },
}

function wave.read(reader)
    if reader:peek_byte() ~= 1 then
        reader:refuse("its version is unknown")
    end
    reader:announce("WAVE")
    reader:read_each("version", "wave_go", "wave", "wave_previous", "wave_near", "wave_far",
        "wave_depth", "wave_reach", "wave_count", "wave_parent", "wave_asked")
end

return wave
