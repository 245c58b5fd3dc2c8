/* BonnMotion's own format: a line of waypoints for each node, and NAME.params beside it. */
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "emulator/load/import/trace.h"

enum {
    PARAMS_SIZE_MAX = 16 << 20,
    LINES_SAMPLED = 1000,
    TABLE_WAYPOINTS_MAX = 2, /* so few numbers in a row may be anything */
};

struct params {
    bool found;
    bool three_d;
    double duration_s;
    double node_count;
};

/* The next line that is not blank, less any comment. */
static bool take_data_line(const char **cursor, size_t *number, struct span *line)
{
    while (span_take_line(cursor, line)) {
        ++*number;
        const char *comment = memchr(line->start, '#', line->length);
        *line = span_trim(comment ? span_between(line->start, comment) : *line);
        if (line->length)
            return true;
    }
    return false;
}

/* Commas pass here, so that reading can name decimal commas as the fault. */
static bool looks_numeric(struct span word)
{
    return strspn(word.start, "0123456789+-.,eE") >= word.length &&
           span_has_any(word, "0123456789") && span_end(word)[-1] != ',';
}

/* The file with this ending in place of its own, or NULL if there is none. */
static char *find_sibling(const char *path, const char *ending)
{
    static const char *const endings[] = {".gz", ".movements", ".params"};
    struct span stem = span_of(path);
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        size_t length = strlen(endings[i]);
        if (stem.length > length && span_starts_with(span_of(span_end(stem) - length), endings[i]))
            stem.length -= length;
    }
    char *sibling = text_format("%.*s%s", (int)stem.length, stem.start, ending);
    if (strcmp(sibling, path) != 0 && access(sibling, F_OK) == 0)
        return sibling;
    memory_free(sibling);
    return NULL;
}

static bool starts_with_numbers(const char *text)
{
    size_t number = 0, numbers = 0;
    struct span line, word;
    if (!take_data_line(&text, &number, &line))
        return false;
    for (size_t words = 0; words < 4 && span_take_word(&line, &word); words++)
        numbers += looks_numeric(word);
    return numbers >= 3;
}

static bool is_marked_3d(const char *text)
{
    return span_starts_with(span_of(text + strspn(text, " \t\n")), "#3D");
}

/* Of "t x y", with rising times. 0 if the line is anything else. */
static size_t count_waypoints(struct span line, double *start)
{
    size_t words = 0;
    double previous = 0, time;
    for (struct span word; span_take_word(&line, &word); words++) {
        if (words % 3)
            continue;
        if (!span_to_number(word, &time) || time < previous)
            return 0;
        *start = words ? *start : time;
        previous = time;
    }
    return words % 3 ? 0 : words / 3;
}

/* A table's rows are equally long, and long ones do not all start at one time and then rise. */
static bool has_paths(const char *text)
{
    size_t number = 0, first_count = 0;
    double first_start = 0, start = 0;
    bool together = true;
    for (struct span line; number < LINES_SAMPLED && take_data_line(&text, &number, &line);) {
        size_t count = count_waypoints(line, &start);
        if (!count) /* reading will say what is wrong with it */
            return first_count > TABLE_WAYPOINTS_MAX && together && first_start == 0;
        if (first_count && count != first_count)
            return true;
        first_start = first_count ? first_start : start;
        first_count = count;
        together &= start == first_start;
    }
    return first_count > TABLE_WAYPOINTS_MAX && together;
}

static bool recognise(const struct importer *importer)
{
    const struct text_file *file = importer->file;
    if (!starts_with_numbers(file->text))
        return false;
    const char *name = strrchr(file->path, '/');
    char *params = find_sibling(file->path, ".params");
    bool named = params || strcasestr(name ? name : file->path, ".movements");
    memory_free(params);
    return named || is_marked_3d(file->text) || has_paths(file->text);
}

static bool read_params(struct importer *importer, struct params *params)
{
    const char *cursor = importer->file->text;
    struct span dimensions = span_of("");
    bool has_depth = false;
    for (struct span line; take_data_line(&cursor, &importer->line, &line);) {
        const char *equals = memchr(line.start, '=', line.length);
        if (!equals)
            continue;
        struct span key = span_trim(span_between(line.start, equals));
        struct span value = span_trim(span_between(equals + 1, span_end(line)));
        if (span_is(key, "J"))
            dimensions = value;
        has_depth |= span_is(key, "z");
        if (span_is(key, "duration") &&
            !importer_number_within(importer, value, "duration", 0, IMPORT_SECONDS_MAX,
                                    &params->duration_s))
            return false;
        if (span_is(key, "nn") && !importer_number(importer, value, "nn", &params->node_count))
            return false;
    }
    params->found = true;
    params->three_d = dimensions.length ? span_is(dimensions, "3D") : has_depth;
    importer->line = 0;
    return true;
}

static bool fail_waypoints(struct importer *importer, const char *fault, bool three_d)
{
    return importer_fail(importer, "%s, reading BonnMotion waypoints as %s", fault,
                         three_d ? "\"t x y z\""
                                 : "\"t x y\"; a 3D file starts with #3D or has its .params beside "
                                   "it, and a table starts with a header such as time,node,x,y");
}

static bool read_path(struct importer *importer, struct span line, bool three_d,
                      struct scenario_node *node)
{
    nanos previous = 0;
    struct span t, x, y, z;
    while (span_take_word(&line, &t)) {
        if (!span_take_word(&line, &x) || !span_take_word(&line, &y) ||
            (three_d && !span_take_word(&line, &z)))
            return fail_waypoints(importer, "the last waypoint is incomplete", three_d);
        nanos at;
        struct point position = {0};
        if (!importer_time(importer, t, &at) ||
            !importer_coordinate(importer, x, "x", &position.x) ||
            !importer_coordinate(importer, y, "y", &position.y) ||
            (three_d && !importer_coordinate(importer, z, "z", &position.z)))
            return false;
        if (at < previous)
            return fail_waypoints(importer, "the time goes back", three_d);
        trace_add_waypoint(node, at, position);
        previous = at;
    }
    importer->import->duration = MAX(importer->import->duration, previous);
    return true;
}

static bool read_paths(struct importer *importer, struct params params)
{
    struct import *import = importer->import;
    const char *cursor = importer->file->text;
    bool three_d = params.three_d || is_marked_3d(cursor);
    for (struct span line; take_data_line(&cursor, &importer->line, &line);) {
        char *id = text_format("%zu", import->nodes.count);
        uint32_t node;
        bool added = importer_node(importer, span_of(id), &node);
        memory_free(id);
        if (!added || !read_path(importer, line, three_d, &import->nodes.items[node]))
            return false;
    }
    importer->line = 0;
    importer_note(importer, "waypoints are %s; %s", three_d ? "3D" : "2D",
                  params.found ? "read its .params too" : "there is no .params beside it");
    if (params.node_count > 0 && params.node_count != (double)import->nodes.count)
        importer_warn(importer, "its .params has nn=%g, but it has %zu node%s; is it cut short?",
                      params.node_count, import->nodes.count, plural(import->nodes.count));
    import->duration_stated = params.duration_s > 0;
    if (import->duration_stated)
        import->duration = nanos_from_seconds(params.duration_s);
    return true;
}

static bool read_from_movements(struct importer *importer)
{
    struct params params = {0};
    char *path = importer->import->companion = find_sibling(importer->file->path, ".params");
    if (path) {
        struct text_file file;
        if (!importer_open_companion(importer, &file, PARAMS_SIZE_MAX))
            return false;
        bool ok = read_params(&(struct importer){.file = &file, .error = importer->error}, &params);
        text_file_free(&file);
        if (!ok)
            return false;
    }
    return read_paths(importer, params);
}

static bool recognise_params(const struct importer *importer)
{
    const char *text = importer->file->text;
    size_t number = 0;
    struct span line;
    return take_data_line(&text, &number, &line) && span_starts_with(line, "model=");
}

static bool read_from_params(struct importer *importer)
{
    const struct text_file *params_file = importer->file;
    struct params params = {0};
    if (!read_params(importer, &params))
        return false;
    char *path = find_sibling(params_file->path, ".movements.gz");
    path = importer->import->companion =
        path ? path : find_sibling(params_file->path, ".movements");
    if (!path)
        return importer_fail(importer, "these are BonnMotion's parameters, and there is no "
                                       ".movements.gz or .movements of the same name beside them");
    struct text_file file;
    if (!importer_open_companion(importer, &file, TEXT_FILE_SIZE_MAX))
        return false;
    importer->file = &file;
    bool ok = read_paths(importer, params);
    importer->file = params_file;
    text_file_free(&file);
    return ok;
}

const struct format bonnmotion_format = {"BonnMotion", IMPORT_MOBILITY, recognise,
                                         read_from_movements};
const struct format bonnmotion_params_format = {"BonnMotion", IMPORT_MOBILITY, recognise_params,
                                                read_from_params};
