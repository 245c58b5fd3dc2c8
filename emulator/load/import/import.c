#include "emulator/load/import/import.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "base/text.h"
#include "emulator/load/import/bare_table.h"

/*
 * The surest evidence first. A comment in an ns-2 trace may resemble a table's header, and the rows
 * under a header may resemble BonnMotion's lines.
 */
static const struct format *const formats[] = {
    &graph_format,
    &sumo_format,
    &ns2_movement_format,
    &cbrgen_format,
    &one_format,
    &csv_format,
    &contact_table_format,
    &bonnmotion_format,
    &bonnmotion_params_format,
    &bare_csv_format,
    NULL,
};

const char *const import_column_names[COLUMN_COUNT] = {
    "time",      "node", "x", "y", "z",     "date", "north-south",
    "east-west", "fix",  "a", "b", "start", "end"};

static const char *const kind_names[] = {
    [IMPORT_NONE] = "a format that Hopyard reads", [IMPORT_MOBILITY] = "a mobility trace",
    [IMPORT_TRAFFIC] = "a traffic file",           [IMPORT_GRAPH] = "a graph",
    [IMPORT_CONTACTS] = "a trace of contacts",
};

static const char all_formats[] =
    "a scenario in YAML; ns-2 movement, traffic or a whole script; BonnMotion; "
    "SUMO floating-car XML; a CSV table of positions or contacts; the ONE's CONN "
    "lines; or a JSON graph from meshnet-lab, NetJSON, meshviewer or NetworkX";

static const char *const kind_formats[] = {
    [IMPORT_NONE] = all_formats,
    [IMPORT_MOBILITY] =
        "ns-2 movement, BonnMotion, SUMO floating-car XML or a CSV of time,node,x,y",
    [IMPORT_TRAFFIC] = "ns-2 traffic as cbrgen writes it",
    [IMPORT_GRAPH] = "JSON from meshnet-lab, NetJSON, meshviewer or NetworkX",
    [IMPORT_CONTACTS] = "the ONE's CONN lines, or rows of node, node, start, end",
};

static const struct format *find_format(const struct importer *importer, enum import_kind wanted)
{
    for (const struct format *const *format = formats; *format; format++)
        if ((wanted == IMPORT_NONE || (*format)->kind == wanted) && (*format)->recognise(importer))
            return *format;
    return NULL;
}

enum import_kind import_recognise(const struct text_file *file)
{
    struct importer importer = {.file = file, .options = &(struct import_options){0}};
    const struct format *format = find_format(&importer, IMPORT_NONE);
    return format ? format->kind : IMPORT_NONE;
}

static bool refuse_format(struct importer *importer, enum import_kind wanted)
{
    const char *text = importer->file->text;
    if (!text[strspn(text, " \t\n")])
        return importer_fail(importer, "the file is empty");
    const struct format *actual = find_format(importer, IMPORT_NONE);
    if (actual)
        return importer_fail(importer, "this is %s (%s), not %s", kind_names[actual->kind],
                             actual->name, kind_names[wanted]);
    if (strstr(text, "[new Simulator"))
        return importer_fail(
            importer, "this ns-2 script has no positions or flows that are written out; "
                      "give the files that it sources as import.mobility and import.traffic");
    if (wanted <= IMPORT_MOBILITY && bare_table_explain(importer))
        return false;
    const char *encoding = importer->options->encoding;
    return importer_fail(importer, "Not %s%s%s. Expected %s", kind_names[wanted],
                         *encoding ? ", if it is in " : "", encoding, kind_formats[wanted]);
}

static bool is_number(const char *id)
{
    return !id[strspn(id, "0123456789")];
}

/* Node 7 is n7, unless the file has an n7 of its own or is a graph. */
static void name_nodes(struct importer *importer)
{
    struct import *import = importer->import;
    for (size_t i = 0; i < import->nodes.count; i++) {
        const char *id = importer->ids.texts.items[i];
        char *name = import->kind != IMPORT_GRAPH && is_number(id) ? text_format("n%s", id) : NULL;
        if (!name || names_find(&importer->ids, name) != NO_NAME) {
            memory_free(name);
            name = text_copy(id);
        }
        import->nodes.items[i].name = name;
    }
}

static int compare_names(const void *left, const void *right)
{
    return strverscmp(((const struct scenario_node *)left)->name,
                      ((const struct scenario_node *)right)->name);
}

/* So that a node's address does not depend on the order of the lines. */
static void sort_nodes(struct import *import)
{
    struct scenario_node *nodes = import->nodes.items;
    uint32_t *places = memory_alloc(NULL, import->nodes.count * sizeof *places);
    for (uint32_t i = 0; i < import->nodes.count; i++)
        nodes[i].group = i; /* borrowed, to find the node again */
    qsort(nodes, import->nodes.count, sizeof *nodes, compare_names);
    for (uint32_t i = 0; i < import->nodes.count; i++) {
        places[nodes[i].group] = i;
        nodes[i].group = NO_GROUP;
    }
    ARRAY_EACH (link, &import->links) {
        link->from = places[link->from];
        link->to = places[link->to];
    }
    ARRAY_EACH (contact, &import->contacts) {
        contact->a = places[contact->a];
        contact->b = places[contact->b];
    }
    memory_free(places);
}

/* The name in lower case, without blanks, and with typographers' quotes and dashes made plain. */
static char *fold_name(const char *name)
{
    static const struct {
        const char *fancy;
        char plain;
    } marks[] = {{"\u2018", '\''}, {"\u2019", '\''}, {"\u201c", '"'},
                 {"\u201d", '"'},  {"\u2013", '-'},  {"\u2014", '-'}};
    char *folded = memory_alloc(NULL, strlen(name) + 1);
    for (char *out = folded; *name;) {
        size_t i = 0;
        while (i < COUNT_OF(marks) && strncmp(name, marks[i].fancy, strlen(marks[i].fancy)) != 0)
            i++;
        if (i < COUNT_OF(marks)) {
            *out++ = marks[i].plain;
            name += strlen(marks[i].fancy);
        } else if (space_length(name)) {
            name += space_length(name);
        } else {
            *out++ = (char)tolower((unsigned char)*name++);
        }
    }
    return folded;
}

/* Also in plain letters and digits, with no full stop at its end, and a whole number as one. */
static char *fold_further(const char *name)
{
    char *plain = (char *)utf8proc_NFKC_Casefold((const utf8proc_uint8_t *)name);
    char *folded = fold_name(plain ? plain : name);
    free(plain);
    size_t length = strlen(folded);
    if (length > 1 && folded[length - 1] == '.')
        folded[length - 1] = '\0';
    double number;
    bool padded = strchr(folded, '+') || strstr(folded, ".0");
    if (!padded || !span_to_number(span_of(folded), &number) || number != floor(number))
        return folded;
    memory_free(folded);
    return text_format("%.0f", number);
}

static void warn_of_twins(struct importer *importer)
{
    char *const *ids = importer->ids.texts.items;
    struct names seen;
    names_init(&seen);
    for (uint32_t node = 0; node < importer->import->nodes.count; node++) {
        char *folded = fold_further(ids[node]);
        uint32_t twin = names_add(&seen, folded);
        memory_free(folded);
        if (twin != node) {
            importer_warn(
                importer,
                "\"%s\" and \"%s\" are two nodes, though their ids differ only in spaces, "
                "letter case or the form of a number or sign",
                span_excerpt(span_of(ids[twin])).text, span_excerpt(span_of(ids[node])).text);
            break;
        }
    }
    names_free(&seen);
}

/* The first note says what was read. */
static void summarise(struct importer *importer)
{
    struct import *import = importer->import;
    size_t nodes = import->nodes.count;
    size_t flows = import->flows.count;
    importer->line = 0;
    if (import->kind == IMPORT_TRAFFIC)
        importer_note(importer, "read as %s: %zu flow%s", import->format, flows, plural(flows));
    else
        importer_note(importer, "read as %s: %zu node%s", import->format, nodes, plural(nodes));
    char *summary = import->notes.items[import->notes.count - 1];
    memmove(import->notes.items + 1, import->notes.items,
            (import->notes.count - 1) * sizeof summary);
    import->notes.items[0] = summary;

    if (importer->skipped_count)
        importer_warn(importer,
                      "skipped %zu line%s not understood as %s; the first is line %zu: %s",
                      importer->skipped_count, plural(importer->skipped_count), import->format,
                      importer->first_skipped_line, importer->first_skipped.text);
    warn_of_twins(importer);
}

static bool read_format(struct importer *importer, const struct format *format)
{
    struct import *import = importer->import;
    import->kind = format->kind;
    import->format = format->name;
    if (!format->read(importer))
        return false;
    importer->line = importer->first_skipped_line;
    if (!import->nodes.count && importer->skipped_count)
        return importer_fail(importer,
                             "found no nodes, as Tcl is not evaluated in lines such as: %s",
                             importer->first_skipped.text);
    if (!import->nodes.count)
        return importer_fail(importer, "read as %s, the file has no nodes", import->format);
    name_nodes(importer);
    if (import->kind == IMPORT_MOBILITY || import->kind == IMPORT_CONTACTS)
        sort_nodes(import);
    summarise(importer);
    return true;
}

static bool read_text(struct importer *importer, enum import_kind wanted)
{
    const struct format *format = find_format(importer, wanted);
    /* Format 1 took any lines of numbers for BonnMotion's. */
    if (!format && wanted == IMPORT_MOBILITY && importer->options->format_1)
        format = &bonnmotion_format;
    bool xml = format == &sumo_format; /* which expat decodes */
    if (!xml && !importer_check_text(importer, importer->file))
        return false;
    return format ? read_format(importer, format) : refuse_format(importer, wanted);
}

bool import_read(struct import *import, const struct text_file *file, enum import_kind wanted,
                 const struct import_options *options, struct error *error)
{
    *import = (struct import){0};
    struct importer importer = {
        .import = import, .file = file, .options = options, .wanted = wanted, .error = error};
    struct text_file copy = {0};
    names_init(&importer.ids);
    names_init(&importer.forms);
    bool ok = importer_convert(&importer, &importer.file, &copy) && read_text(&importer, wanted);
    names_free(&importer.ids);
    names_free(&importer.forms);
    text_file_free(&copy);
    if (!ok)
        import_free(import);
    return ok;
}

void import_free(struct import *import)
{
    ARRAY_EACH (node, &import->nodes)
        scenario_node_free(node);
    ARRAY_FREE(&import->nodes);
    ARRAY_FREE(&import->links);
    ARRAY_FREE(&import->layout);
    ARRAY_FREE(&import->flows);
    ARRAY_FREE(&import->contacts);
    words_free(&import->notes);
    words_free(&import->warnings);
    memory_free(import->companion);
    ARRAY_FREE(&import->companion_bytes);
    *import = (struct import){0};
}
