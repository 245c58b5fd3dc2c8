/*
 * ns-2 traffic, as cbrgen writes it. The commands make objects and join them by variable name: a
 * source drives an agent, which sits on a node and is connected to another agent. Flows are made
 * once all are read.
 */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/quantity.h"
#include "emulator/load/import/tcl_script.h"

#define NO_OBJECT UINT32_MAX
#define INTERVAL_MIN_S 1e-6

enum {
    OBJECTS_MAX = 4 * SCENARIO_FLOWS_MAX,
    LEFT_OUT_LISTED_MAX = 10,
    DEFAULT_SIZE = 210, /* ns-2's, with the rate */
    DEFAULT_RATE_BPS = 448000,
};

enum object_kind {
    OBJECT_AGENT,
    OBJECT_TCP,
    OBJECT_CBR,
    OBJECT_FTP,
    OBJECT_OTHER_SOURCE,
};

struct cbr_settings {
    double size;
    double rate_bps;
    double interval_s; /* 0 to go by the rate */
    double max_packets;
    bool random;
    bool keeps_rate; /* when its size changes. The older Agent/CBR keeps its interval */
};

struct object {
    enum object_kind kind;
    struct span name;
    size_t line;
    uint32_t node;  /* of an agent */
    uint32_t peer;  /* of an agent */
    uint32_t agent; /* of a source */
    struct cbr_settings settings;
    ARRAY(nanos) starts;
    ARRAY(nanos) stops;
};

struct script {
    struct importer *importer;
    struct tcl_script tcl;
    ARRAY(struct object) objects;
    struct names variables;
    ARRAY(uint32_t) values; /* by variable: the object last put in it */
    struct cbr_settings defaults;
    size_t left_out;
};

static bool is_new(const struct tcl_command *command)
{
    struct span class = command->words[3];
    return span_is(command->words[0], "set") && span_is(command->words[2], "[new") &&
           (span_starts_with(class, "Agent/") || span_starts_with(class, "Application/"));
}

static bool is_create_connection(const struct tcl_command *command)
{
    return span_is(command->words[0], "set") && span_is(command->words[3], "create-connection");
}

static bool recognise(const struct importer *importer)
{
    const char *text = importer->file->text;
    struct tcl_scanner scanner = tcl_scan(strchr(text, '[') ? text : "");
    for (struct tcl_command command; tcl_next(&scanner, &command);)
        if (is_new(&command) || is_create_connection(&command))
            return true;
    return false;
}

/* NULL unless `word` is "$NAME" or "[$NAME" for a known object. */
static struct object *find_object(struct script *script, struct span word)
{
    size_t sigil = span_starts_with(word, "[$") ? 2 : span_starts_with(word, "$");
    uint32_t variable =
        names_find_part(&script->variables, word.start + sigil, word.length - sigil);
    if (!sigil || variable == NO_NAME)
        return NULL;
    return &script->objects.items[script->values.items[variable]];
}

static uint32_t index_of(const struct script *script, const struct object *object)
{
    return (uint32_t)(object - script->objects.items);
}

static bool need_object(struct script *script, struct span word, uint32_t *index)
{
    const struct object *object = find_object(script, word);
    if (!object)
        return importer_fail(script->importer, "no earlier line makes the agent \"%s\"",
                             span_excerpt(word).text);
    *index = index_of(script, object);
    return true;
}

static enum object_kind kind_of(struct span class)
{
    class.length -= class.length && span_end(class)[-1] == ']';
    if (span_is(class, "Application/Traffic/CBR") || span_is(class, "Agent/CBR"))
        return OBJECT_CBR;
    if (span_is(class, "Application/FTP"))
        return OBJECT_FTP;
    if (span_starts_with(class, "Application/"))
        return OBJECT_OTHER_SOURCE;
    bool tcp = span_starts_with(class, "Agent/TCP") && !span_starts_with(class, "Agent/TCPSink");
    return tcp ? OBJECT_TCP : OBJECT_AGENT;
}

static bool is_attach_source(const struct tcl_command *command)
{
    return span_is(command->words[3], "attach-source") || span_is(command->words[3], "attach-app");
}

bool cbrgen_has_sources(const char *text)
{
    struct tcl_scanner scanner = tcl_scan(text);
    for (struct tcl_command command; tcl_next(&scanner, &command);)
        if ((is_new(&command) && kind_of(command.words[3]) >= OBJECT_CBR) ||
            is_attach_source(&command) || is_create_connection(&command))
            return true;
    return false;
}

static struct object *add_object(struct script *script, struct span name, enum object_kind kind)
{
    uint32_t index = script->objects.count;
    uint32_t variable = names_add_part(&script->variables, name.start, name.length);
    if (variable == script->values.count)
        ARRAY_PUSH(NULL, &script->values, index);
    script->values.items[variable] = index;
    ARRAY_PUSH(NULL, &script->objects,
               (struct object){.kind = kind,
                               .name = name,
                               .line = script->importer->line,
                               .node = NO_NODE,
                               .peer = NO_OBJECT,
                               .agent = NO_OBJECT,
                               .settings = script->defaults});
    return &script->objects.items[index];
}

/* ns-2 takes k, M or G in either case, then b for bits or B for bytes. */
static bool read_rate(struct importer *importer, struct span text, double *rate_bps)
{
    struct span number = text;
    while (number.length && !isdigit((unsigned char)span_end(number)[-1]) &&
           span_end(number)[-1] != '.')
        number.length--;
    struct span unit = span_trim(span_between(span_end(number), span_end(text)));
    static const char prefixes[] = "kmg";
    const char *prefix = unit.length ? strchr(prefixes, tolower((unsigned char)*unit.start)) : NULL;
    double scale = prefix ? pow(1000, (double)(prefix - prefixes + 1)) : 1;
    unit = span_between(unit.start + (prefix != NULL), span_end(unit));
    if (unit.length && *unit.start == 'B' && !span_starts_with(unit, "bit"))
        scale *= 8;
    bool known = !unit.length || span_is(unit, "b") || span_is(unit, "bps") ||
                 span_is(unit, "b/s") || span_is(unit, "bit") || span_is(unit, "bit/s");
    if (!known || !span_to_number(number, rate_bps))
        return importer_fail(importer, "rate_ is \"%s\", which is not a rate such as 64kb",
                             span_excerpt(text).text);
    *rate_bps *= scale;
    return importer_check_range(importer, "rate_", *rate_bps, 1e-3, 1e12);
}

static bool read_quantity(struct importer *importer, struct span name, enum quantity kind,
                          struct span text, double low, double high, double *value)
{
    struct error cause;
    return quantity_parse_within(kind, span_excerpt(text).text, low, high, value, &cause) ||
           importer_fail(importer, "%s: %s", span_excerpt(name).text, cause.text);
}

static bool read_size(struct importer *importer, struct span name, struct span text,
                      struct cbr_settings *settings)
{
    double before = settings->size;
    if (!read_quantity(importer, name, QUANTITY_BYTES, text, TRAFFIC_SIZE_MIN, UDP_PAYLOAD_MAX,
                       &settings->size))
        return false;
    if (!settings->keeps_rate || !settings->interval_s || settings->size == before ||
        importer->options->format_1)
        return true;
    settings->interval_s *= settings->size / before;
    importer_warn(
        importer,
        "ns-2 keeps the rate when packetSize_ follows interval_, so the interval is %.6g s",
        settings->interval_s);
    return true;
}

static bool read_setting(struct importer *importer, const struct tcl_command *command,
                         struct cbr_settings *settings)
{
    if (!tcl_check_form(importer, command, 4, 5, "set NAME VALUE"))
        return false;
    struct span name = command->words[2];
    struct span text =
        span_between(command->words[3].start, span_end(command->words[command->count - 1]));
    if (span_is(name, "packetSize_") || span_is(name, "packet_size_"))
        return read_size(importer, name, text, settings);
    if (span_is(name, "interval_"))
        return read_quantity(importer, name, QUANTITY_TIME, text, INTERVAL_MIN_S,
                             IMPORT_SECONDS_MAX, &settings->interval_s);
    if (span_is(name, "maxpkts_"))
        return read_quantity(importer, name, QUANTITY_INTEGER, text, 0, 1e18,
                             &settings->max_packets);
    if (span_is(name, "rate_")) {
        settings->interval_s = 0;
        return read_rate(importer, text, &settings->rate_bps);
    }
    if (!span_is(name, "random_")) {
        importer_skip(importer, command->text);
        return true;
    }
    double flag = 0;
    if (!span_to_number(text, &flag) && !span_is(text, "null") && !span_is(text, "false"))
        importer_warn(importer, "random_ is off, as ns-2 takes a word such as \"%s\" for 0",
                      span_excerpt(text).text);
    settings->random = flag != 0;
    return true;
}

static bool read_start_or_stop(struct importer *importer, const struct tcl_command *command,
                               struct object *source)
{
    nanos at;
    if (!tcl_check_form(importer, command, 2, 2, "$cbr_(0) start") ||
        !tcl_time(importer, command, &at))
        return false;
    if (span_is(command->words[1], "start"))
        ARRAY_PUSH(NULL, &source->starts, at);
    else
        ARRAY_PUSH(NULL, &source->stops, at);
    return true;
}

static bool fail_computed(struct importer *importer, const struct tcl_command *command)
{
    return importer_fail(importer, "Tcl is not evaluated, so %s: %s",
                         command->nested ? "take this out of its loop, condition or procedure"
                                         : "write the value itself in",
                         span_excerpt(span_trim(command->text)).text);
}

/* These only label a flow in ns-2's own output. */
static bool is_label(const struct tcl_command *command)
{
    struct span name = command->words[2];
    return span_is(command->words[1], "set") &&
           (span_is(name, "fid_") || span_is(name, "class_") || span_is(name, "type_"));
}

/* A command that starts with one of the file's objects. */
static bool read_method(struct script *script, const struct tcl_command *command,
                        struct object *object)
{
    struct span method = command->words[1];
    if (span_is(method, "attach-agent"))
        return need_object(script, command->words[2], &object->agent);
    if (is_label(command))
        return true;
    if (object->kind == OBJECT_TCP || object->kind == OBJECT_OTHER_SOURCE)
        return true; /* Linux's TCP has its own settings, and such a source is reported whole */
    bool timed = span_is(method, "start") || span_is(method, "stop");
    if ((object->kind == OBJECT_CBR || timed) && tcl_is_computed(command, 1))
        return fail_computed(script->importer, command);
    if (object->kind == OBJECT_CBR && span_is(method, "set") && !command->time.length)
        return read_setting(script->importer, command, &object->settings);
    if (object->kind != OBJECT_AGENT && timed)
        return read_start_or_stop(script->importer, command, object);
    importer_skip(script->importer, command->text);
    return true;
}

static bool read_attachment(struct script *script, const struct tcl_command *command)
{
    uint32_t agent = NO_OBJECT;
    if (tcl_is_computed(command, TCL_WORDS_MAX))
        return fail_computed(script->importer, command);
    return need_object(script, command->words[3], &agent) &&
           tcl_node(script->importer, command->words[2], &script->objects.items[agent].node);
}

static bool read_connection(struct script *script, const struct tcl_command *command)
{
    uint32_t a = NO_OBJECT;
    uint32_t b = NO_OBJECT;
    if (!need_object(script, command->words[2], &a) || !need_object(script, command->words[3], &b))
        return false;
    script->objects.items[a].peer = b;
    script->objects.items[b].peer = a;
    return true;
}

/* set NAME [$ns_ create-connection CLASS NODE SINK_CLASS NODE FLOW_ID] */
static bool read_created_connection(struct script *script, const struct tcl_command *command)
{
    const struct span *words = command->words;
    uint32_t sink = script->objects.count;
    if (!tcl_node(script->importer, words[7], &add_object(script, words[1], OBJECT_AGENT)->node))
        return false;
    enum object_kind kind = span_starts_with(words[4], "TCP") ? OBJECT_TCP
                            : span_is(words[4], "CBR")        ? OBJECT_CBR
                                                              : OBJECT_AGENT;
    struct object *agent = add_object(script, words[1], kind);
    agent->peer = sink;
    return tcl_node(script->importer, words[5], &agent->node);
}

/* set NAME [$AGENT attach-app CLASS] */
static bool read_attached_source(struct script *script, const struct tcl_command *command)
{
    uint32_t agent = NO_OBJECT;
    if (!need_object(script, command->words[2], &agent))
        return false;
    enum object_kind kind = span_starts_with(command->words[4], "Traffic/CBR") ? OBJECT_CBR
                            : span_starts_with(command->words[4], "FTP")       ? OBJECT_FTP
                                                                         : OBJECT_OTHER_SOURCE;
    struct object *source = add_object(script, command->words[1], kind);
    source->agent = agent;
    source->settings.keeps_rate = true;
    return true;
}

static bool read_command(struct script *script, struct tcl_command *command)
{
    tcl_script_substitute(&script->tcl, command);
    const struct span *words = command->words;
    script->importer->line = command->line;
    if (script->objects.count > OBJECTS_MAX)
        return importer_fail(script->importer, "more than the limit of %d flows",
                             SCENARIO_FLOWS_MAX);
    if (is_new(command)) {
        add_object(script, words[1], kind_of(words[3]))->settings.keeps_rate =
            span_starts_with(words[3], "Application/");
        return true;
    }
    bool sets_default = kind_of(words[0]) == OBJECT_CBR && span_is(words[1], "set");
    if (command->nested &&
        (sets_default || is_create_connection(command) || span_is(words[1], "connect")))
        return fail_computed(script->importer, command);
    if (is_create_connection(command))
        return read_created_connection(script, command);
    if (is_attach_source(command))
        return read_attached_source(script, command);
    struct object *object = find_object(script, words[0]);
    if (object)
        return read_method(script, command, object);
    if (span_is(words[1], "attach-agent") && command->count == 4)
        return read_attachment(script, command);
    if (span_is(words[1], "connect"))
        return read_connection(script, command);
    if (sets_default)
        return read_setting(script->importer, command, &script->defaults);
    tcl_script_skip(&script->tcl, script->importer, command);
    return true;
}

static void leave_out(struct script *script, const struct object *object, const char *reason)
{
    if (script->left_out++ < LEFT_OUT_LISTED_MAX)
        importer_warn(script->importer, "skipped the flow of $%s: %s",
                      span_excerpt(object->name).text, reason);
}

static int compare_times(const void *left, const void *right)
{
    nanos a = *(const nanos *)left;
    nanos b = *(const nanos *)right;
    return (a > b) - (a < b);
}

/* A flow for each time that the source is started while stopped. */
static bool add_flows(struct importer *importer, struct object *source,
                      struct scenario_traffic traffic)
{
    struct import *import = importer->import;
    ARRAY_PUSH(NULL, &source->stops, NEVER);
    qsort(source->starts.items, source->starts.count, sizeof(nanos), compare_times);
    qsort(source->stops.items, source->stops.count, sizeof(nanos), compare_times);
    const nanos *stop = source->stops.items;
    ARRAY_EACH (start, &source->starts) {
        if (*start < traffic.stop)
            continue;
        if (import->flows.count == SCENARIO_FLOWS_MAX)
            return importer_fail(importer, "more than the limit of %d flows", SCENARIO_FLOWS_MAX);
        while (*stop <= *start)
            stop++;
        traffic.start.low = traffic.start.high = nanos_to_seconds(*start);
        traffic.stop = *stop;
        ARRAY_PUSH(NULL, &import->flows, (struct import_flow){traffic, source->line});
        import->duration = MAX(import->duration, *stop == NEVER ? *start : *stop);
    }
    return true;
}

static struct scenario_traffic traffic_of(const struct cbr_settings *settings, uint32_t from,
                                          uint32_t to)
{
    double interval =
        settings->interval_s > 0 ? settings->interval_s : 8 * settings->size / settings->rate_bps;
    double spread = settings->random ? interval / 2 : 0;
    return (struct scenario_traffic){
        .from = {ENDPOINT_NODE, from},
        .to = {ENDPOINT_NODE, to},
        .count = 1,
        .size = {.low = settings->size, .high = settings->size},
        .interval = {.low = interval - spread, .high = interval + spread},
        .max_packets = settings->max_packets < 0 ? 0 : (uint64_t)settings->max_packets,
    };
}

static bool convert_source(struct script *script, struct object *source, const struct object *agent)
{
    struct importer *importer = script->importer;
    struct excerpt name = span_excerpt(source->name);
    if (agent->node == NO_NODE)
        return importer_fail(importer, "no attach-agent puts $%s on a node", name.text);
    if (agent->peer == NO_OBJECT || script->objects.items[agent->peer].node == NO_NODE)
        return importer_fail(importer, "$%s is not connected to an agent on a node", name.text);
    uint32_t to = script->objects.items[agent->peer].node;
    struct scenario_traffic traffic = traffic_of(&source->settings, agent->node, to);
    traffic.tcp = source->kind == OBJECT_FTP;
    if (to == agent->node)
        leave_out(script, source, "it goes from a node to itself");
    else if (!source->starts.count)
        leave_out(script, source, "it is never started");
    else if (traffic.tcp)
        return add_flows(importer, source, traffic);
    else if (source->settings.max_packets == 0)
        leave_out(script, source, "its maxpkts_ is 0");
    else
        return importer_check_range(importer, "the interval", traffic.interval.high, INTERVAL_MIN_S,
                                    IMPORT_SECONDS_MAX) &&
               add_flows(importer, source, traffic);
    return true;
}

static bool convert_object(struct script *script, struct object *object)
{
    script->importer->line = object->line;
    if (object->kind == OBJECT_AGENT || object->kind == OBJECT_TCP)
        return true;
    /* The older Agent/CBR is its own agent. */
    const struct object *agent =
        object->agent == NO_OBJECT ? object : &script->objects.items[object->agent];
    if (object->kind == (agent->kind == OBJECT_TCP ? OBJECT_FTP : OBJECT_CBR))
        return convert_source(script, object, agent);
    leave_out(script, object, "only CBR over UDP and FTP over TCP are read");
    return true;
}

static bool convert(struct script *script)
{
    struct importer *importer = script->importer;
    ARRAY_EACH (object, &script->objects)
        if (!convert_object(script, object))
            return false;
    importer->line = 0;
    if (!importer->import->flows.count)
        return importer_fail(importer, "no CBR or FTP source is started between two nodes");
    if (script->left_out > LEFT_OUT_LISTED_MAX)
        importer_warn(importer, "skipped %zu flows in all", script->left_out);
    return true;
}

static bool read_traffic(struct importer *importer)
{
    struct script script = {
        .importer = importer,
        .defaults = {.size = DEFAULT_SIZE, .rate_bps = DEFAULT_RATE_BPS, .max_packets = -1},
    };
    names_init(&script.variables);
    tcl_script_init(&script.tcl, importer);
    struct tcl_scanner scanner = tcl_scan(importer->file->text);
    bool ok = true;
    for (struct tcl_command command; ok && tcl_next(&scanner, &command);)
        ok = read_command(&script, &command);
    ok = ok && convert(&script);
    tcl_script_finish(&script.tcl, importer);
    tcl_script_free(&script.tcl);
    ARRAY_EACH (object, &script.objects) {
        ARRAY_FREE(&object->starts);
        ARRAY_FREE(&object->stops);
    }
    ARRAY_FREE(&script.objects);
    ARRAY_FREE(&script.values);
    names_free(&script.variables);
    return ok;
}

const struct format cbrgen_format = {"cbrgen traffic", IMPORT_TRAFFIC, recognise, read_traffic};
