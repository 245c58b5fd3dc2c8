#include "emulator/load/import/csv_name.h"

#include <ctype.h>

enum {
    NAME_LENGTH_MAX = 64,
    RANK_PER_PREFIX = 1000, /* more than any place in a list below */
    RANK_LAST = NAME_LENGTH_MAX * RANK_PER_PREFIX,
};

/* In lower case and without punctuation, each between spaces, the best first. */
static const struct {
    enum import_column column;
    bool degrees;
    const char *names;
} aliases[] = {
    {COLUMN_TIME, false,
     " time timestamp seconds datetime timestep ts utc epoch millis t elapsed "},
    {COLUMN_NODE, false,
     " node nodeid nodename vehicle vehicleid device deviceid userid id name user "},
    {COLUMN_X, false, " x posx xpos "},
    {COLUMN_X, true, " longitude lon lng long "},
    {COLUMN_X, false, " easting "},
    {COLUMN_Y, false, " y posy ypos "},
    {COLUMN_Y, true, " latitude lat "},
    {COLUMN_Y, false, " northing "},
    {COLUMN_Z, false, " z posz zpos altitude alt "},
    {COLUMN_DATE, false, " date "},
    {COLUMN_FIX, false, " fix fixquality fixtype "},
    {COLUMN_NORTH_SOUTH, false, " ns latdir latref latituderef "},
    {COLUMN_EAST_WEST, false, " ew londir lonref longituderef "},
    {COLUMN_A, false, " node1 a id1 source src from i u user1 node nodeid id "},
    {COLUMN_B, false, " node2 b id2 target dst destination to j v user2 peer "},
    {COLUMN_START, false, " start starttime timestart begin up "},
    {COLUMN_END, false, " end endtime timeend stop stoptime down "},
};

static const struct {
    const char *unit, *spellings;
} units[] = {
    {"s", " s sec secs seconds "},
    {"ms", " ms msec millis milliseconds "},
    {"us", " us usec micros microseconds "},
    {"ns", " ns nsec nanos nanoseconds "},
    {"min", " min minutes "},
    {"h", " h hours "},
    {"m", " m meters metres "},
    {"km", " km "},
    {"cm", " cm "},
    {"mm", " mm "},
    {"ft", " ft feet "},
    {"deg", " deg degrees dd "},
    {"", " utc gmt local unix epoch iso coord coordinate pos position wgs84 "},
};

/* What these begin is no position and no time. */
static const char other_measures[] =
    " v vel velocity speed a acc accel acceleration gyro mag delta d std err error pause "
    "wait waiting travel dwell idle ";

/* The word's place in the list, from 1, or 0. */
static unsigned find_word(const char *list, struct span word)
{
    char plain[NAME_LENGTH_MAX + 3] = " ";
    size_t length = 1;
    if (word.length > NAME_LENGTH_MAX)
        return 0;
    for (size_t i = 0; i < word.length; i++)
        if (!strchr(" _-.#%'/", word.start[i]))
            plain[length++] = (char)tolower((unsigned char)word.start[i]);
    plain[length] = ' ';
    const char *found = strstr(list, plain);
    return found ? (unsigned)(found - list) + 1 : 0;
}

static const char *find_unit(struct span word)
{
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (find_word(units[i].spellings, word))
            return units[i].unit;
    return NULL;
}

struct span csv_name_unit(struct span word)
{
    const char *unit = find_unit(word);
    return unit ? span_of(unit) : word;
}

static bool starts_word(struct span cell, size_t at)
{
    unsigned char letter = cell.start[at], before = at ? cell.start[at - 1] : ' ';
    return isalnum(letter) &&
           (before == ' ' || ispunct(before) || (islower(before) && isupper(letter)));
}

static struct csv_name find_alias(struct span word, enum import_column first,
                                  enum import_column last)
{
    unsigned rank = 0;
    for (size_t i = 0; i < COUNT_OF(aliases); rank += strlen(aliases[i++].names)) {
        bool wanted = aliases[i].column >= first && aliases[i].column <= last;
        unsigned place = wanted ? find_word(aliases[i].names, word) : 0;
        if (place)
            return (struct csv_name){aliases[i].column, aliases[i].degrees, rank + place,
                                     span_of(""), span_of(span_is(word, "millis") ? "ms" : "")};
    }
    return (struct csv_name){COLUMN_COUNT, .prefix = span_of(""), .unit = span_of("")};
}

/* Names with equally many words in front are equally good. */
static struct csv_name read_prefixed(struct span cell, enum import_column first,
                                     enum import_column last)
{
    struct csv_name name = find_alias(cell, first, last);
    size_t previous = 0;
    for (size_t at = 0, words = 0; name.column == COLUMN_COUNT && at < cell.length; at++) {
        if (!starts_word(cell, at))
            continue;
        if (words && find_word(other_measures, (struct span){cell.start + previous, at - previous}))
            break;
        name = find_alias(span_between(cell.start + at, span_end(cell)), first, last);
        name.rank = RANK_PER_PREFIX * words++;
        name.prefix = (struct span){cell.start, at};
        previous = at;
    }
    return name;
}

/* Takes the unit off the name. */
static struct span split_unit(struct span *cell)
{
    const char *end = span_end(*cell);
    bool bracketed = cell->length && strchr(")]", end[-1]);
    for (size_t at = cell->length; at-- > 1;) {
        if (bracketed ? !strchr("([", cell->start[at]) : !starts_word(*cell, at))
            continue;
        struct span unit = span_trim(span_between(cell->start + at + bracketed, end - bracketed));
        if (!bracketed && !find_unit(unit))
            break;
        cell->length = at;
        return csv_name_unit(unit);
    }
    return span_of("");
}

static bool is_id(enum import_column column)
{
    return column == COLUMN_NODE || column == COLUMN_A || column == COLUMN_B;
}

struct csv_name csv_name_read(struct span cell, enum import_column first, enum import_column last)
{
    struct csv_name whole = find_alias(cell, first, last);
    if (whole.column == COLUMN_A && span_is(cell, "id")) /* beside "node_a", it numbers the rows */
        whole.rank = RANK_LAST;
    if (first <= COLUMN_FIX && find_word(" valid isvalid gpsvalid fixvalid positionvalid ", cell))
        return (struct csv_name){COLUMN_FIX, false, RANK_LAST, span_of(""), span_of("")};
    if (whole.column != COLUMN_COUNT || cell.length > NAME_LENGTH_MAX)
        return whole;
    struct span stem = cell, unit = split_unit(&stem);
    struct csv_name name = read_prefixed(stem, first, last);
    /* Only a number has a unit: "vehicle_pos" is no vehicle. */
    if (name.column == COLUMN_COUNT || (stem.length < cell.length && is_id(name.column) &&
                                        isalnum((unsigned char)span_end(cell)[-1])))
        name = read_prefixed(cell, first, last);
    name.rank +=
        stem.length < cell.length && name.rank < RANK_PER_PREFIX; /* "time" before "time_utc" */
    if (unit.length)
        name.unit = unit;
    return name;
}
