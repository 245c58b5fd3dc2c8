/* SUMO's floating-car data (--fcd-output). A node is present in the time steps that list it. */
#include <ctype.h>
#include <expat.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "base/utf8.h"
#include "emulator/load/import/samples.h"
#include "emulator/load/import/timestamp.h"
#include "emulator/load/import/trace.h"

enum {
    DEPTH_MAX = 32,
    CHUNK = 1 << 20,
    GEO_EXTENT_MAX_DEGREES = 10,
};

struct sighting {
    const char *element; /* one of movers[] */
    size_t step;         /* the last that listed the node */
};

static const char *const movers[] = {"vehicle", "person", "container"};

struct fcd {
    struct importer *importer;
    XML_Parser parser;
    size_t lines_before; /* the document's start */
    bool failed;
    bool geo; /* SUMO was asked for longitudes and latitudes */
    bool in_step;
    int depth;
    ARRAY(nanos) steps;
    ARRAY(struct sighting) sightings; /* by node */
};

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t\n");
}

/* Any XML, so that SUMO's other files are refused by name. */
static bool recognise(const struct importer *importer)
{
    const char *text = importer->file->text;
    if (importer->file->size >= 4 &&
        (memcmp(text, "\xff\xfe<\0", 4) == 0 || memcmp(text, "\xfe\xff\0<", 4) == 0))
        return true;
    text = skip_blanks(text);
    return text[0] == '<' && (text[1] == '?' || text[1] == '!' || isalpha((unsigned char)text[1]));
}

/* Empty if it is missing. */
static struct span attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(attributes[0], name) == 0)
            return span_trim(span_of(attributes[1]));
    return span_of("");
}

static bool read_step(struct fcd *fcd, const char **attributes)
{
    struct span text = attribute(attributes, "time");
    nanos at;
    double seconds;
    if (timestamp_is_spelled(text) ? !timestamp_read(fcd->importer, text, DATES_UNKNOWN, &at)
                                   : !importer_number(fcd->importer, text, "the time", &seconds) ||
                                         !timestamp_from_seconds(fcd->importer, seconds, &at))
        return false;
    nanos previous = fcd->steps.count ? fcd->steps.items[fcd->steps.count - 1] : -1;
    if (at < previous)
        return importer_fail(fcd->importer, "the time goes back, from %.12g s to %.12g s",
                             nanos_to_seconds(previous), nanos_to_seconds(at));
    if (at > previous)
        ARRAY_PUSH(NULL, &fcd->steps, at);
    return true;
}

/* A person may have the id of a vehicle. The one met later is then "person ID". */
static bool find_node(struct fcd *fcd, const char *element, struct span id, uint32_t *node)
{
    if (!importer_node(fcd->importer, id, node))
        return false;
    if (*node == fcd->sightings.count || fcd->sightings.items[*node].element == element)
        return true;
    char *longer = text_format("%s %.*s", element, (int)id.length, id.start);
    bool ok = importer_node(fcd->importer, span_of(longer), node);
    memory_free(longer);
    return ok;
}

/* The node waits where it was last seen, and is gone from the first step without it. */
static void leave_after(const struct fcd *fcd, uint32_t index)
{
    struct scenario_node *node = &fcd->importer->import->nodes.items[index];
    trace_set_presence(node, fcd->steps.items[fcd->sightings.items[index].step + 1], false);
}

static bool read_mover(struct fcd *fcd, const char *element, const char **attributes)
{
    struct importer *importer = fcd->importer;
    struct span z = attribute(attributes, "z");
    struct point position = {0};
    uint32_t index;
    if (!find_node(fcd, element, attribute(attributes, "id"), &index) ||
        !importer_number(importer, attribute(attributes, "x"), "x", &position.x) ||
        !importer_number(importer, attribute(attributes, "y"), "y", &position.y) ||
        (z.length && !importer_number(importer, z, "z", &position.z)))
        return false;

    struct scenario_node *node = &importer->import->nodes.items[index];
    size_t step = fcd->steps.count - 1;
    nanos now = fcd->steps.items[step];
    if (index == fcd->sightings.count) {
        ARRAY_PUSH(NULL, &fcd->sightings, (struct sighting){.element = element});
        trace_set_presence(node, 0, false);
    } else if (fcd->sightings.items[index].step + 1 < step) {
        leave_after(fcd, index);
        /* Where it was, until it is about to come back. */
        struct point last = node->path.items[node->path.count - 1].position;
        trace_add_waypoint(node, fcd->steps.items[step - 1], last);
    }
    trace_set_presence(node, now, true);
    fcd->sightings.items[index].step = step;
    return samples_add(importer, index, now, position, false);
}

static bool read_element(struct fcd *fcd, const char *name, const char **attributes)
{
    if (fcd->depth > DEPTH_MAX)
        return importer_fail(fcd->importer, "elements nest deeper than the limit of %d", DEPTH_MAX);
    if (fcd->depth == 1)
        return strcmp(name, "fcd-export") == 0 ||
               importer_fail(fcd->importer,
                             "Not a format that Hopyard reads: this XML is <%s>, not the "
                             "<fcd-export> that sumo --fcd-output writes",
                             span_excerpt(span_of(name)).text);
    if (fcd->depth == 2) {
        fcd->in_step = strcmp(name, "timestep") == 0;
        if (fcd->in_step)
            return read_step(fcd, attributes);
    }
    for (size_t i = 0; fcd->in_step && i < COUNT_OF(movers); i++)
        if (strcmp(name, movers[i]) == 0)
            return read_mover(fcd, movers[i], attributes);
    importer_skip(fcd->importer, span_of(name));
    return true;
}

static void note_line(struct fcd *fcd)
{
    fcd->importer->line = fcd->lines_before + XML_GetCurrentLineNumber(fcd->parser);
}

static void stop(struct fcd *fcd)
{
    fcd->failed = true;
    XML_StopParser(fcd->parser, XML_FALSE);
}

static void on_start(void *context, const char *name, const char **attributes)
{
    struct fcd *fcd = context;
    fcd->depth++;
    note_line(fcd);
    if (!read_element(fcd, name, attributes))
        stop(fcd);
}

static void on_end(void *context, UNUSED const char *name)
{
    ((struct fcd *)context)->depth--;
}

/* SUMO lists its options in an opening comment, which is the only sign that x and y are degrees. */
static void on_comment(void *context, const char *text)
{
    struct fcd *fcd = context;
    static const char option[] = "<fcd-output.geo value=\"";
    const char *value = fcd->sightings.count ? NULL : strstr(text, option);
    /* SUMO takes true, yes, on, x and 1, in either case. */
    if (value && (value += strlen(option))[0])
        fcd->geo = strchr("tTyYxX1", *value) || strncasecmp(value, "on", 2) == 0;
}

/* Its entities could expand without bound, and SUMO writes none. */
static void on_doctype(void *context, UNUSED const char *name, UNUSED const char *system_id,
                       UNUSED const char *public_id, int has_internal_subset)
{
    struct fcd *fcd = context;
    if (!has_internal_subset)
        return;
    note_line(fcd);
    importer_fail(fcd->importer, "a DOCTYPE with declarations, such as entities, is not read");
    stop(fcd);
}

static bool fail_xml(struct fcd *fcd)
{
    enum XML_Error cause = XML_GetErrorCode(fcd->parser);
    bool cut = cause == XML_ERROR_NO_ELEMENTS || cause == XML_ERROR_UNCLOSED_TOKEN;
    bool encoding = cause == XML_ERROR_UNKNOWN_ENCODING || cause == XML_ERROR_INCORRECT_ENCODING ||
                    (cause == XML_ERROR_INVALID_TOKEN &&
                     !utf8_is_valid(fcd->importer->file->text, fcd->importer->file->size));
    note_line(fcd);
    return importer_fail(fcd->importer, "bad XML: %s%s",
                         cut ? "the file is cut short" : XML_ErrorString(cause),
                         encoding ? "; import.encoding can name the file's encoding" : "");
}

static bool parse(struct fcd *fcd)
{
    const struct text_file *file = fcd->importer->file;
    const char *at = skip_blanks(file->text);
    for (const char *c = file->text; c < at; c++)
        fcd->lines_before += *c == '\n';
    for (size_t left = file->size - (size_t)(at - file->text); left;) {
        size_t size = MIN(left, CHUNK);
        left -= size;
        if (XML_Parse(fcd->parser, at, (int)size, left == 0) != XML_STATUS_OK) {
            return !fcd->failed && fail_xml(fcd);
        }
        at += size;
    }
    return true;
}

/* On a network with no projection, SUMO writes metres even when asked for degrees. */
static bool could_be_degrees(const struct import *import)
{
    ARRAY_EACH (node, &import->nodes) {
        struct point first = import->nodes.items[0].path.items[0].position;
        ARRAY_EACH (sample, &node->path) {
            struct point at = sample->position;
            if (fabs(at.x) > 180 || fabs(at.y) > 90 ||
                MAX(fabs(at.x - first.x), fabs(at.y - first.y)) > GEO_EXTENT_MAX_DEGREES)
                return false;
        }
    }
    return true;
}

static bool read_fcd(struct importer *importer)
{
    struct fcd fcd = {.importer = importer,
                      .parser = XML_ParserCreate(importer->file->converted ? "UTF-8" : NULL)};
    if (!fcd.parser)
        return importer_fail(importer, "cannot start the XML parser");
    XML_SetUserData(fcd.parser, &fcd);
    XML_SetElementHandler(fcd.parser, on_start, on_end);
    XML_SetCommentHandler(fcd.parser, on_comment);
    XML_SetStartDoctypeDeclHandler(fcd.parser, on_doctype);
    bool ok = parse(&fcd);
    for (uint32_t node = 0; ok && node < fcd.sightings.count; node++)
        if (fcd.sightings.items[node].step + 1 < fcd.steps.count)
            leave_after(&fcd, node);
    XML_ParserFree(fcd.parser);
    ARRAY_FREE(&fcd.steps);
    ARRAY_FREE(&fcd.sightings);
    if (!ok)
        return false;
    bool degrees = fcd.geo && could_be_degrees(importer->import);
    importer->line = 0;
    if (fcd.geo && !degrees)
        importer_warn(importer,
                      "made with --fcd-output.geo, but x and y are not degrees: read as metres");
    return samples_finish(importer, degrees);
}

const struct format sumo_format = {"SUMO floating-car data", IMPORT_MOBILITY, recognise, read_fcd};
