# Turns a page of the manual into roff, with `level` as the macro for its headings. A table becomes
# a list, which fits a terminal of any width.

BEGIN {
    current = "heading"
}

# A link keeps its text, and names the page that it leads to.
function unlink(text,    out, link, at, page) {
    while (match(text, /\[[^][]+\]\([^)]*\)/)) {
        out = out substr(text, 1, RSTART - 1)
        link = substr(text, RSTART + 1, RLENGTH - 2)
        text = substr(text, RSTART + RLENGTH)
        at = index(link, "](")
        page = substr(link, at + 2)
        sub(/#.*/, "", page)
        out = out substr(link, 1, at - 1) (page == "" ? "" : " (" page ")")
    }
    return out text
}

function inline(text) {
    text = unlink(text)
    gsub(/\*\*/, "", text)
    if (match(text, /(^| )\*[a-z]+\*/))
        gsub(/\*/, "", text)
    return prose(text)
}

function split_row(line, cells,    count, i) {
    gsub(/\\\|/, "\001", line)
    count = split(substr(line, 2), cells, "|") - 1
    for (i = 1; i <= count; i++) {
        gsub(/\001/, "|", cells[i])
        cells[i] = trim(cells[i])
    }
    return count
}

function put_row(line,    cells, count, i, lines) {
    count = split_row(line, cells)
    if (cells[1] != "")
        subject = cells[1]
    term(inline(subject))
    for (i = 2; i <= count; i++) {
        if (cells[i] == "")
            continue
        if (lines++)
            print ".br"
        put((titles[i] == "Meaning" || count == 2 ? "" : inline(titles[i]) ": ") inline(cells[i]))
    }
}

/^```/ {
    fenced = !fenced
    block(fenced ? "example" : "")
    next
}

fenced {
    put($0 == "" ? "\\&" : escape($0))
    next
}

/^# / { next }

/^#/ {
    sub(/^#+ /, "")
    heading(level, level == ".SH" ? toupper($0) : $0)
    next
}

/^\|/ {
    if (!rows++) {
        if (split_row($0, titles) == 2 && titles[2] != "Meaning") {
            block("paragraph")
            put("\\fI" inline(titles[1] ": " titles[2]) "\\fR")
        }
    } else if (rows > 2) {
        put_row($0)
    }
    next
}

/^$/ {
    rows = 0
    if (current != "heading")
        block("")
    next
}

/^- / {
    block("item")
    print ".IP \\(bu 2"
    put(inline(substr($0, 3)))
    next
}

{
    if (current != "item")
        block("paragraph")
    put(inline(trim($0)))
}
