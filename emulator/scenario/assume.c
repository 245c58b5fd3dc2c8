/* What a trace, a graph or a traffic file needs around it to be a scenario. */
#include <math.h>
#include <string.h>

#include "emulator/scenario/reader.h"
#include "emulator/util/text.h"

enum {
    USUAL_SECONDS = 120,
    SHORTEST_SECONDS = 60, /* long enough for routes to settle and carry something */
    LONGEST_SECONDS = 3600,
    SETTLING_SECONDS = 30,
    ASSUMED_FLOWS = 10,
};

/* Takes the text. */
static bool assume(struct reader *reader, const char *key, char *yaml)
{
    document_keep(&reader->document, yaml);
    struct value *value = document_parse(&reader->document, reader->root->place.origin, yaml,
                                         strlen(yaml), reader->error);
    if (value)
        value_put(reader->root, key, value);
    return value;
}

bool assume_nodes(struct reader *reader)
{
    unsigned long long count = imports_count_flow_nodes(reader);
    if (!reader->lone_path || count == 0 || reader->scenario->nodes.count > 0 ||
        value_get(reader->root, "groups") || value_get(reader->root, "nodes"))
        return true;
    reader_note(reader, "assumed %llu nodes on a grid; --set import.mobility=FILE moves them",
                count);
    return assume(reader, "groups",
                  text_format("[{name: n, count: %llu, placement: grid}]", count));
}

static const char *choose_duration(const struct reader *reader, double *seconds)
{
    const struct import *trace = &reader->imports[IMPORT_MOBILITY];
    const struct import *traffic = &reader->imports[IMPORT_TRAFFIC];
    *seconds = nanos_to_seconds(trace->duration);
    if (trace->duration_stated && *seconds > 0 && *seconds <= SCENARIO_SECONDS_MAX)
        return ", as the trace states";
    *seconds = ceil(*seconds);
    if (*seconds > LONGEST_SECONDS) {
        *seconds = LONGEST_SECONDS;
        return ", though the trace is longer";
    }
    if (*seconds >= SHORTEST_SECONDS)
        return ", the length of the trace";
    if (traffic->duration > 0) {
        *seconds =
            MIN(ceil(nanos_to_seconds(traffic->duration)) + SHORTEST_SECONDS, LONGEST_SECONDS);
        return ", to give the flows time";
    }
    *seconds = trace->duration > 0 ? SHORTEST_SECONDS : USUAL_SECONDS;
    return trace->duration > 0 ? ", though the trace is shorter" : "";
}

void assume_duration(struct reader *reader)
{
    if (value_get(reader->root, "duration"))
        return;
    double seconds;
    const char *reason = choose_duration(reader, &seconds);
    reader->scenario->duration = nanos_from_seconds(seconds);
    if (value_get(reader->root, "import"))
        reader_note(reader, "assumed a duration of %s%s; --duration changes it",
                    quantity_format(QUANTITY_TIME, seconds).text, reason);
}

bool assume_traffic(struct reader *reader)
{
    const struct scenario *scenario = reader->scenario;
    size_t flows = MIN(scenario->nodes.count / 2, ASSUMED_FLOWS);
    if (!reader->lone_path || flows == 0 || value_get(reader->root, "traffic") ||
        scenario->source->files[IMPORT_TRAFFIC].path)
        return true;
    double start = MIN(nanos_to_seconds(scenario->duration) / 3, SETTLING_SECONDS);
    start = start >= 1 ? floor(start) : 0;
    reader_note(reader,
                "assumed %zu flow%s between random nodes, of 512 bytes every 250ms from about %gs; "
                "--set import.traffic=FILE or --set traffic=[...] changes that",
                flows, flows == 1 ? "" : "s", start);
    return assume(reader, "traffic",
                  text_format("[{count: %zu, start: %g..%g, size: 512, interval: 250ms}]", flows,
                              start, start > 0 ? start + 1 : 0));
}
