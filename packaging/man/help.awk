# Turns the text of --help into roff. Options whose lines are in $SHARED too are only named.

BEGIN {
    current = "heading"
    count = split(ENVIRON["SHARED"], lines, "\n")
    for (i = 1; i <= count; i++)
        shared[lines[i]] = 1
}

# Placeholders are in capitals, and are set in italics.
function syntax(text,    out) {
    while (match(text, /(^|[^-A-Za-z])[A-Z][A-Z0-9]*/)) {
        if (substr(text, RSTART, 1) !~ /[A-Z]/) {
            RSTART++
            RLENGTH--
        }
        out = out bold(substr(text, 1, RSTART - 1)) "\\fI" substr(text, RSTART, RLENGTH) "\\fR"
        text = substr(text, RSTART + RLENGTH)
    }
    return out bold(text)
}

function name_shared() {
    if (named == "")
        return
    block("")
    block("paragraph")
    put("As for " bold("run") ": " named ".")
    named = ""
}

/^[Uu]sage: / {
    block("paragraph")
    put(syntax(substr($0, 8)))
    block("")
    next
}

/^$/ {
    name_shared()
    if (current != "heading")
        block("")
    next
}

/^ +-/ && $0 in shared {
    match($0, /--[-a-z]+/)
    named = named (named == "" ? "" : ", ") bold(substr($0, RSTART, RLENGTH))
    skipping = 1
    next
}

/^        / {
    if (!skipping)
        put(prose(trim($0)))
    next
}

{ skipping = 0 }

/^ +-/ || /^ +[^ ].*[^ ]  +[^ ]/ {
    line = trim($0) "  "
    gap = index(line, "  ")
    term(syntax(substr(line, 1, gap - 1)))
    if (trim(substr(line, gap)) != "")
        put(prose(trim(substr(line, gap))))
    next
}

/^ / {
    block("example")
    put(escape(trim($0)))
    next
}

{
    block("paragraph")
    put(prose($0))
}

END {
    name_shared()
}
