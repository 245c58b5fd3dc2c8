-- Wireshark comes with Lua 5.1 to 5.4, and adds these globals.
std = "min"
max_line_length = 100
read_globals = {
    "Address", "Dissector", "DissectorTable", "Proto", "ProtoExpert", "ProtoField", "base", "expert",
}
