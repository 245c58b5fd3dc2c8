# Bash completion for hopyard and hopd. It asks the programs themselves, so it is never out of date.
# shellcheck shell=bash
#
# The functions share these: program; cur, the word so far; lead, the part of it that is not to be
# completed; and typed, the part of that which readline replaces too.

# Offers those lines of standard input that fit. They may be a user's text, so nothing expands them.
_hopyard_offer() {
    local word
    while IFS= read -r word; do
        [[ $word && $word == "$cur"* ]] || continue
        [[ $word != *[^-[:alnum:]_.,=/]* ]] || printf -v word %q "$word"
        [[ $word != *= ]] || compopt -o nospace 2>/dev/null
        COMPREPLY+=("$typed$word")
    done
}

_hopyard_offer_words() {
    _hopyard_offer < <(printf '%s\n' "$@")
}

# Takes -f for any file, or -d for folders. Readline quotes these itself.
_hopyard_offer_paths() {
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$1" -P "$typed" -- "$cur")
}

_hopyard_ask() {
    "$program" "$@" 2>/dev/null
}

# Prints each flag in the help text, and its placeholder if a word must follow.
_hopyard_flags() {
    sed -nE 's/^  (-., |    )(--[-a-z]+)( [^ ]+)?.*/\2\3/p' <<<"$help"
    sed -nE 's/^  (-.), --[-a-z]+( [^ ]+)?.*/\1\2/p' <<<"$help"
}

# Prints the placeholder of a flag that takes a word.
_hopyard_placeholder() {
    _hopyard_flags | FLAG=$1 awk '$1 == ENVIRON["FLAG"] { print $2 }'
}

# Bash breaks words at = and :, which is undone here. Sets words, cur and typed.
_hopyard_read_line() {
    local i word rest=${COMP_LINE:0:COMP_POINT}
    words=()
    for ((i = 0; i <= COMP_CWORD; i++)); do
        word=${COMP_WORDS[i]}
        if ((i == 0)) || [[ $rest == [[:space:]]* ]]; then
            words+=('')
            rest=${rest#"${rest%%[![:space:]]*}"}
        fi
        ((i < COMP_CWORD)) || word=$rest
        words[-1]+=$word
        rest=${rest:${#word}}
    done
    cur=${words[-1]} lead='' typed=''
    unset 'words[-1]'
    program=${words[0]/#\~\//$HOME/}
}

# Moves the start of cur, up to its last $1, into lead.
_hopyard_pass() {
    [[ $cur == *"$1"* ]] || return 0
    lead+=${cur%"$1"*}$1
    cur=${cur##*"$1"}
    typed=$lead
    [[ $COMP_WORDBREAKS != *=* ]] || typed=${lead##*=}
}

# Sorts the words from number $1 on into arguments, and the flag that awaits its value, if any.
_hopyard_parse() {
    local word
    flag='' arguments=()
    for word in "${words[@]:$1}"; do
        if [[ $flag ]]; then
            flag=''
        elif [[ $word != -?* || $word == --hub ]]; then
            arguments+=("$word")
        elif [[ $(_hopyard_placeholder "$word") ]]; then
            flag=$word
        fi
    done
    if [[ ! $flag && $cur == --*=* ]]; then
        flag=${cur%%=*} lead=${cur%%=*}= cur=${cur#*=}
        [[ $COMP_WORDBREAKS == *=* ]] || typed=$lead
    fi
}

_hopyard_offer_flags() {
    _hopyard_offer < <(_hopyard_flags | awk '/^--/ { print $1 }')
}

_hopyard_offer_protocols() {
    _hopyard_offer < <(_hopyard_ask protocols | sed -n 's/^\([^ :]*\):.*/\1/p')
}

_hopyard_offer_keys() {
    _hopyard_offer_words duration= seed= protocol= radio.profile= radio.range= radio.loss= \
        radio.delay= radio.rate= radio.link-feedback= import.mobility= import.traffic= import.graph=
    _hopyard_offer < <(_hopyard_ask protocols |
        awk '/^[^ ]/ { name = $1; sub(/:/, "", name) } /^  / { print "options." name "." $1 "=" }')
}

_hopyard_offer_value() {
    local place
    place=$(_hopyard_placeholder "$flag")
    case $place in
    PROTOCOL*)
        _hopyard_pass ,
        if [[ $cur == *[./]* ]]; then _hopyard_offer_paths -f; else _hopyard_offer_protocols; fi
        ;;
    *\|*) _hopyard_offer < <(tr '|' '\n' <<<"$place" | grep '^[a-z]') ;;
    DIR) _hopyard_offer_paths -d ;;
    FILE) _hopyard_offer_paths -f ;;
    KEY=*)
        case $cur in
        import.*=* | radio.profile=*) _hopyard_pass '=' && _hopyard_offer_paths -f ;;
        *) _hopyard_offer_keys ;;
        esac
        ;;
    esac
}

_hopyard_offer_nodes() {
    _hopyard_offer < <(_hopyard_ask ps --json | MESH=${arguments[0]} awk '
        { indent = match($0, /"name": "/) - 1 }
        indent < 0 { next }
        { name = substr($0, indent + 10); sub(/",?$/, "", name) }
        indent == 4 { mesh = name }
        indent > 4 && mesh == ENVIRON["MESH"] && name !~ /\\/ { print name }')
}

# Offers what the usage line has at this place: a placeholder, or words between bars.
_hopyard_offer_argument() {
    local places place
    read -ra places < <(sed -n '1 { s/ \[\{0,1\}-.*//; s/ \[OPTIONS\]//; s/[][]//g; p; }' <<<"$help")
    place=${places[${#arguments[@]} + 3]}
    [[ $place || ${places[-1]} != *... ]] || place=${places[-1]}
    case ${words[1]}:$place in
    *:SCENARIO)
        _hopyard_offer < <(_hopyard_ask check --help | sed '1,/^Bundled scenarios/d' | tr ' ' '\n')
        _hopyard_offer_paths -f
        ;;
    *:DIR*) _hopyard_offer_paths -d ;;
    protocols:NAME) _hopyard_offer_protocols ;;
    *:NAME) _hopyard_offer < <(_hopyard_ask ps | awk 'NR > 1 { print $1 }') ;;
    *:NODE | *:[AB]) _hopyard_offer_nodes ;;
    *:*\|*) _hopyard_offer < <(tr '|' '\n' <<<"$place") ;;
    exec:)
        if ((${#arguments[@]} == 2)); then
            _hopyard_offer < <(compgen -c -- "$cur" | sort -u)
        else
            _hopyard_offer_paths -f
        fi
        ;;
    esac
}

_hopyard() {
    local program words cur lead typed help flag arguments
    COMPREPLY=()
    _hopyard_read_line
    if ((${#words[@]} == 1)); then
        _hopyard_offer < <(_hopyard_ask --help | awk '/^  [a-z]/ { print $1 }')
        [[ $cur != -* ]] || _hopyard_offer_words --help --version
        return 0
    fi
    help=$(_hopyard_ask "${words[1]}" --help) || return 0
    _hopyard_parse 2
    if [[ $flag ]]; then
        _hopyard_offer_value
    elif [[ $cur != -* ]]; then
        _hopyard_offer_argument
    elif [[ ${words[1]} != exec || ${#arguments[@]} == 0 ]]; then
        _hopyard_offer_flags
    elif ((${#arguments[@]} == 1)); then
        _hopyard_offer_words --hub
    fi
    return 0
}

_hopd_offer_options() {
    local i choice=()
    for ((i = 1; i < ${#words[@]}; i++)); do
        case ${words[i]} in
        -p | --protocol) choice=(-p "${words[i + 1]}") ;;
        -p?* | --protocol=*) choice=("${words[i]}") ;;
        esac
    done
    _hopyard_offer < <(_hopyard_ask "${choice[@]}" --help |
        sed -n '/^Options of/,$s/^  \([^ =]*=\).*/\1/p')
}

_hopd() {
    local program words cur lead typed help flag arguments
    COMPREPLY=()
    _hopyard_read_line
    help=$(_hopyard_ask --help)
    _hopyard_parse 1
    case $flag:$cur in
    -p:* | --protocol:*)
        _hopyard_offer < <(sed -n '/^Protocols:/,/^$/s/^  \([^ ]*\).*/\1/p' <<<"$help")
        ;;
    -o:* | --option:*) _hopd_offer_options ;;
    :-*) _hopyard_offer_flags ;;
    :*) ((${#arguments[@]})) || _hopyard_offer < <(sed -n 's/^ *\([^ :]*\):.*/\1/p' /proc/net/dev) ;;
    esac
    return 0
}

complete -F _hopyard hopyard
complete -F _hopd hopd
