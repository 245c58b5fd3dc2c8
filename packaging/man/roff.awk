# What the two converters share.

BEGIN {
    ESCAPE["\\"] = "\\e"
    ESCAPE["-"] = "\\-"
    ESCAPE["'"] = "\\(aq"
    ESCAPE["\""] = "\\(dq"
    ESCAPE["`"] = "\\(ga"
    ESCAPE["~"] = "\\(ti"
    ESCAPE["^"] = "\\(ha"
}

function escape(text,    i, c, out) {
    for (i = 1; i <= length(text); i++) {
        c = substr(text, i, 1)
        out = out (c in ESCAPE ? ESCAPE[c] : c)
    }
    return out
}

function bold(text) {
    return "\\fB" escape(text) "\\fR"
}

function trim(text) {
    sub(/^ +/, "", text)
    sub(/ +$/, "", text)
    return text
}

# Text in which `code` is bold.
function prose(text,    parts, count, i, out) {
    count = split(text, parts, "`")
    for (i = 1; i <= count; i++)
        out = out (i % 2 ? escape(parts[i]) : bold(parts[i]))
    return out
}

function put(line) {
    print (line ~ /^\./ ? "\\&" : "") line
}

# Begins a "paragraph" or an "example" unless one is under way. Any other kind only ends that one.
function block(kind) {
    if (kind == current)
        return
    if (current == "example")
        print ".EE\n.nh\n.RE"
    if ((kind == "paragraph" || kind == "example") && current != "heading")
        print ".PP"
    if (kind == "example")
        print ".RS 2\n.EX"
    current = kind
}

function heading(macro, text) {
    block("heading")
    print macro " " escape(text)
}

function term(tag) {
    block("term")
    print ".TP"
    put(tag)
}

END {
    block("")
}
