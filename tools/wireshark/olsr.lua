-- RFC 3626 packets, for protocols that add message types to them. Wireshark knows plain OLSR.
local olsr = {}

local MESSAGE_HEADER_SIZE = 12
local LINK_HEADER_SIZE = 4

-- A protocol declares these, and a field "type".
olsr.fields = {
    length = { "u16", "Packet length" },
    packet_sequence = { "u16", "Packet sequence number" },
    vtime = { "u8", "Validity time", hex = true },
    size = { "u16", "Message size" },
    originator = { "address", "Originator" },
    ttl = { "u8", "Time to live" },
    hops = { "u8", "Hop count" },
    sequence = { "u16", "Message sequence number" },
    htime = { "u8", "Hello interval", hex = true },
    willingness = { "u8", "Willingness" },
    link_code = { "u8", "Link code", hex = true },
    link_type = {
        "u8", "Link", mask = 0x03,
        names = { [0] = "unspecified", "asymmetric", "symmetric", "lost" },
    },
    neighbour_type = {
        "u8", "Neighbour", mask = 0x0c, names = { [0] = "none", "symmetric", "MPR" },
    },
    link_size = { "u16", "Link message size" },
    neighbour = { "address", "Neighbour" },
    ansn = { "u16", "Advertised neighbour sequence number" },
    interface = { "address", "Interface" },
    network = { "address", "Network" },
    netmask = { "address", "Netmask" },
    body = { "bytes", "Body" },
}

-- Section 18.3: a mantissa and an exponent, in sixteenths of a second.
local function read_time(reader, name)
    local code, item = reader:read(name)
    local seconds = (1 + math.floor(code / 16) / 16) * 2 ^ (code % 16) / 16
    item:append_text(string.format(" (%g s)", seconds))
end

local function read_link_block(reader)
    reader:read("link_code", "neighbour_type", "link_type")
    reader:take(1)
    reader:within(reader:read("link_size") - LINK_HEADER_SIZE, reader.read_to_end, "neighbour")
end

local function read_hello(reader)
    reader:take(2)
    read_time(reader, "htime")
    reader:read("willingness")
    while reader:left() > 0 do
        reader:group("Links", read_link_block)
    end
end

local function read_tc(reader)
    reader:read("ansn")
    reader:take(2)
    reader:read_to_end("neighbour")
end

local function read_mid(reader)
    reader:read_to_end("interface")
end

local function read_hna(reader)
    while reader:left() > 0 do
        reader:read_each("network", "netmask")
    end
end

local function read_other(reader)
    if reader:left() > 0 then
        reader:read_bytes("body", reader:left())
    end
end

olsr.types = {
    { "HELLO", read_hello }, { "TC", read_tc }, { "MID", read_mid }, { "HNA", read_hna },
}

local function read_message(reader, entry)
    reader:announce(entry[1])
    reader:read("type")
    read_time(reader, "vtime")
    local size = reader:read("size")
    reader:read_each("originator", "ttl", "hops", "sequence")
    reader:within(size - MESSAGE_HEADER_SIZE, entry[2])
end

-- Reads the rest as a packet. `own_types` maps further types to { NAME, body }.
function olsr.read_packet(reader, own_types)
    local size = reader:left()
    if reader:read("length") ~= size then
        reader:refuse("its length is not the datagram's")
    end
    reader:read("packet_sequence")
    repeat
        local number = reader:peek_byte()
        local entry = own_types[number] or olsr.types[number] or { "OTHER", read_other }
        reader:group(entry[1], read_message, entry)
    until reader:left() == 0
end

---- What several of those protocols add ----

local ENVELOPE_VERSION = 1

olsr.envelope_fields = {
    cluster_size = { "u8", "Size of the cluster, in 32nds of the usual" },
    version = { "u8", "Version" },
    cluster = { "u16", "Sender's cluster" },
}

-- Returns the sender's cluster.
function olsr.read_envelope(reader)
    if reader:read("version") ~= ENVELOPE_VERSION then
        reader:refuse("its version is unknown")
    end
    reader:read("cluster_size")
    return (reader:read("cluster"))
end

olsr.address_set_fields = {
    first = { "address", "First address of the range" },
    last = { "address", "Last address of the range" },
    base = { "address", "Base address" },
    bitmap_size = { "u8", "Length" },
    bitmap = { "bytes", "Bits" },
}

local function read_bitmap(reader, name)
    local first = reader:read("base")
    local bits = reader:read_bytes("bitmap", (reader:read("bitmap_size")))
    for bit = 0, 8 * bits:len() - 1 do
        if bits:bitfield(bit) == 1 then
            reader:imply_address(name, bits(math.floor(bit / 8), 1), first + bit)
        end
    end
end

-- Shows each member as the field `name`.
function olsr.read_address_set(reader, name)
    reader:read_each("first", "last")
    while reader:left() > 0 do
        reader:group("Bitmap", read_bitmap, name)
    end
end

return olsr
