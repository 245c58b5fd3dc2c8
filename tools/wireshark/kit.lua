-- What the dissectors share. One declares its fields in a table, and then reads its messages field
-- by field with a reader, which builds the tree and checks the bounds. A datagram that is too
-- short, has bytes left over or is refused by the dissector is marked as malformed.
local kit = {}

local KINDS = {
    u8 = { size = 1, new = ProtoField.uint8 },
    u16 = { size = 2, new = ProtoField.uint16 },
    u24 = { size = 3, new = ProtoField.uint24 },
    i24 = { size = 3, new = ProtoField.int24 },
    u32 = { size = 4, new = ProtoField.uint32 },
    address = { size = 4 },
    bytes = {},
}

-- A field is { KIND, LABEL }, and may have `names` for its values, `hex`, or a `mask`.
-- The kind "flag" is the bit `mask` of a byte.
local function new_field(filter, spec)
    local kind, label = spec[1], spec[2]
    if kind == "flag" then
        return ProtoField.bool(filter, label, 8, nil, spec.mask)
    elseif kind == "address" then
        return ProtoField.ipv4(filter, label)
    elseif kind == "bytes" then
        return ProtoField.bytes(filter, label)
    end
    return KINDS[kind].new(filter, label, spec.hex and base.HEX or base.DEC, spec.names, spec.mask)
end

-- Bit operators differ between the versions of Lua that Wireshark comes with.
function kit.has_bit(value, bit)
    return math.floor(value / bit) % 2 == 1
end

---- Readers ----

local Reader = {}
Reader.__index = Reader

local Fault = {}

function Reader.refuse(_, why)
    error(setmetatable({ why = why }, Fault), 0)
end

function Reader:left()
    return self.stop - self.at
end

-- The next bytes as a TvbRange, which are not shown.
function Reader:take(size)
    if size < 0 or size > self:left() then
        self:refuse("it is shorter than its fields")
    end
    self.at = self.at + size
    return self.tvb(self.at - size, size)
end

function Reader:peek_byte()
    local value = self:take(1):uint()
    self.at = self.at - 1
    return value
end

-- Shows the next field and returns its number. Further names are its flags. Returns its item too.
function Reader:read(name, ...)
    local field = self.protocol.fields[name]
    local range = self:take(field.size)
    local item = self.tree:add(field.shown, range)
    for _, flag in ipairs({ ... }) do
        item:add(self.protocol.fields[flag].shown, range)
    end
    return range:uint(), item
end

function Reader:read_each(...)
    for _, name in ipairs({ ... }) do
        self:read(name)
    end
end

function Reader:read_times(count, name)
    for _ = 1, count do
        self:read(name)
    end
end

function Reader:read_to_end(name)
    while self:left() > 0 do
        self:read(name)
    end
end

-- For a field of the kind "bytes". Returns them as a TvbRange.
function Reader:read_bytes(name, size)
    local range = self:take(size)
    self.tree:add(self.protocol.fields[name].shown, range)
    return range
end

-- Shows an address that `range` implies without spelling it out.
function Reader:imply_address(name, range, number)
    local bytes = {}
    for i = 4, 1, -1 do
        bytes[i] = string.format("%d", number % 256)
        number = math.floor(number / 256)
    end
    local address = Address.ip(table.concat(bytes, "."))
    self.tree:add(self.protocol.fields[name].shown, range, address):set_generated()
end

-- What `body` reads goes in a subtree. Returns what it returns.
function Reader:group(label, body, ...)
    local outer, start = self.tree, self.at
    self.tree = outer:add(self.tvb(start, math.min(1, self:left())), label)
    local result = body(self, ...)
    self.tree:set_len(self.at - start)
    self.tree = outer
    return result
end

-- `body` sees only the next `size` bytes, and must read them all.
function Reader:within(size, body, ...)
    local start, stop = self.at, self.stop
    self:take(size)
    self.at, self.stop = start, start + size
    body(self, ...)
    if self:left() > 0 then
        self:refuse("it is longer than its fields")
    end
    self.stop = stop
end

-- Announces a control message under its name in `control.by_type`.
function Reader:announce(name)
    self.tree:add(kit.message_field, self.tvb(self.at, 1), name):set_generated()
    table.insert(self.names, name)
end

-- Reads a message whose first byte is the field "type". `types` maps that to { NAME, body }, or
-- to { "data", body }, which is no control message.
function Reader:message(types)
    local entry = types[self:peek_byte()]
    if not entry then
        self:refuse("its type is unknown")
    elseif entry[1] ~= "data" then
        self:announce(entry[1])
    end
    self:read("type")
    entry[2](self)
end

-- The `names` for a field "type", from any number of such tables.
function kit.type_names(...)
    local names = {}
    for _, types in ipairs({ ... }) do
        for number, entry in pairs(types) do
            names[number] = entry[1]
        end
    end
    return names
end

-- Gives the rest to another dissector, which shows it after this protocol.
function Reader:hand_on(dissector)
    if self:left() == 0 then
        self:refuse("it carries nothing")
    end
    self.inner = { dissector = dissector, start = self.at }
    self:take(self:left())
end

function Reader:hand_on_ip()
    self:hand_on(Dissector.get("ip"))
end

---- Protocols ----

local Protocol = {}
Protocol.__index = Protocol

-- `name` starts its display filters. Further arguments are tables of fields, keyed by name.
function kit.protocol(name, title, ...)
    local self = setmetatable({ proto = Proto(name, title), fields = {}, bodies = {} }, Protocol)
    local shown = {}
    for _, specs in ipairs({ ... }) do
        for key, spec in pairs(specs) do
            assert(not self.fields[key], name .. "." .. key .. " is declared twice")
            local field = new_field(name .. "." .. key, spec)
            self.fields[key] = { shown = field, size = (KINDS[spec[1]] or KINDS.u8).size }
            table.insert(shown, field)
        end
    end
    self.proto.fields = shown
    self.malformed = ProtoExpert.new(name .. ".malformed", "Malformed message",
        expert.group.MALFORMED, expert.severity.ERROR)
    self.proto.experts = { self.malformed }
    self.proto.dissector = function(tvb, pinfo, root)
        return self:dissect(tvb, pinfo, root)
    end
    return self
end

-- `body` gets a reader for each datagram to this UDP port.
function Protocol:listen(port, body)
    self.bodies[port] = body
    DissectorTable.get("udp.port"):add(port, self.proto)
end

function Protocol:dissect(tvb, pinfo, root)
    local body = self.bodies[pinfo.dst_port] or self.bodies[pinfo.src_port]
    if not body then
        return 0
    end
    local tree = root:add(self.proto, tvb())
    local reader = setmetatable(
        { protocol = self, tvb = tvb, tree = tree, at = 0, stop = tvb:len(), names = {} }, Reader)
    local whole, fault = pcall(reader.within, reader, tvb:len(), body)
    if not whole and getmetatable(fault) ~= Fault then
        error(fault, 0)
    elseif not whole and tvb:len() == tvb:reported_len() and not pinfo.in_error_pkt then
        tree:add_proto_expert_info(self.malformed, "Malformed message: " .. fault.why)
    end
    if reader.inner then
        tree:set_len(reader.inner.start)
        reader.inner.dissector:call(tvb(reader.inner.start):tvb(), pinfo, root)
    end
    if #reader.names > 0 or not reader.inner then
        pinfo.cols.protocol = self.proto.name
        pinfo.cols.info = table.concat(reader.names, ", ")
    end
    return tvb:len()
end

kit.message_field = ProtoField.string("hopyard.message", "Message")

return kit
