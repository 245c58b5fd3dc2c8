/*
 * What the files that read and write each part of a scenario share. A part is read from its value,
 * which is NULL when the key is absent, and is written so that reading it again gives the same.
 */
#pragma once

#include "base/names.h"
#include "base/nearest.h"
#include "emulator/load/field.h"
#include "emulator/load/import/import.h"
#include "emulator/load/input.h"
#include "emulator/load/load.h"

#define RATE_MAX 1e12
#define DELAY_SECONDS_MAX 3600

struct imported_file {
    char *path;                        /* NULL if there is none of this kind */
    char *companion;                   /* or NULL */
    byte_array bytes, companion_bytes; /* as they were read, whatever the files hold by now */
    char encoding[IMPORT_ENCODING_MAX];
    bool format_1;
};

/* What a scenario keeps of how it was written. */
struct scenario_source {
    struct imported_file files[IMPORT_KINDS];
    struct import_options import_options;
    /* Nodes are in this order: a trace's, a graph's, the contacts', the groups', the others. */
    size_t traced_nodes;
    size_t imported_nodes;
    /* Links and traffic that are saved in the scenario itself come before imported ones. */
    size_t listed_links;
    size_t listed_traffic;
    uint32_t largest_size;
    struct place_text largest_size_place;
    bool sweeps_commands;
};

struct reader {
    struct scenario *scenario;
    struct document document;
    struct value *root;
    struct error *error;
    struct radio *radio; /* that is being read */
    void **configs;      /* likewise */

    /* Set when a trace, graph or traffic file is given in place of a scenario. */
    const char *lone_path;
    struct input input;

    struct import imports[IMPORT_KINDS];
    const struct origin *import_origins[IMPORT_KINDS];
    struct names group_names;
    ARRAY(struct place) node_places; /* on line 0 while only an import describes the node */
    struct map listed_links;         /* struct place, by the pair (from, to) */
    ARRAY(uint32_t) scaled_counts;   /* by group; empty without scale-to */
    double scaled_length;            /* what a metre of the groups' areas becomes */
    bool endless;
    size_t flows;
    size_t tcp_flows;
    double packets;
    size_t late_flows; /* that start after the end of the run */
    struct place first_late_flow;
};

PRINTF_LIKE(2) void reader_note(struct reader *reader, const char *format, ...);
PRINTF_LIKE(3) void reader_warn(struct reader *reader, struct place place, const char *format, ...);

void reader_add_input(struct reader *reader, const char *path);

typedef bool read_item(struct reader *reader, struct value *item);

/* These call `read` for each item of a list, and for each member of a mapping. */
bool reader_each(struct reader *reader, const struct value *list, read_item *read);
bool reader_each_member(struct reader *reader, const struct value *map, read_item *read);

/* "radio: 80211g" is short for "radio: {profile: 80211g}", and so on. */
void reader_expand(struct reader *reader, struct value *value, const char *key);

/* Sets `root`. */
bool reader_compose(struct reader *reader, const struct scenario_request *request);

/* `value` changes what `base` says. Either may be NULL. */
bool radio_read(struct reader *reader, const struct value *base, const struct value *value,
                struct radio *radio);
/* What keeps two radios from sharing a network, or NULL. */
const char *radio_find_difference(const struct radio *a, const struct radio *b);
bool phy_equal_but_for_power(const struct radio_phy *a, const struct radio_phy *b);
void radio_write(const struct radio *radio, struct writer *writer);

extern const struct radio_phy phy_defaults;
bool phy_read(struct reader *reader, const struct value *map, struct radio_phy *phy);
bool phy_check_rate(struct reader *reader, const struct value *culprit, const struct radio *radio,
                    double rate_bps);
/* Works out the range from the power, or `by_range` the other way round. */
bool phy_settle_range(struct reader *reader, const struct value *culprit, struct radio *radio,
                      bool by_range);
void phy_write(const struct radio_phy *phy, struct writer *writer);

bool walls_read(struct reader *reader, const struct value *value);
void walls_write(const struct scenario *scenario, struct writer *writer);

/* Reads the files, and adds the nodes of a trace and a graph. */
bool imports_read(struct reader *reader, const struct value *value);
bool imports_add_links(struct reader *reader);
bool imports_add_traffic(struct reader *reader);
void imports_write(const struct scenario *scenario, struct writer *writer);
const char *imports_key(enum import_kind kind);
/* Of a file's copy, within a results folder. Free it with memory_free. */
char *imports_saved_path(enum import_kind kind, const char *path);
/*
 * Spells out what a saved scenario leaves unsaid, before anything else can change it: it has no
 * flows but those that it names, and a copy with no `rules` is from format 1.
 */
void imports_complete_saved(struct reader *reader, struct value *root);
/* Line 0 stands for the whole file. */
struct place imports_place(struct reader *reader, enum import_kind kind, size_t line);
/* One more than the highest node number in the traffic file. */
uint64_t imports_count_flow_nodes(const struct reader *reader);

/* `map` is the value of `import`. */
bool import_options_read(struct reader *reader, const struct value *map);
bool import_options_read_encoding(struct reader *reader, const struct value *map,
                                  enum import_kind kind, struct import_options *options);
bool import_options_read_rules(struct reader *reader, const struct value *map,
                               enum import_kind kind, bool is_copy, struct import_options *options);
void import_options_write_zero_speed(const struct scenario_source *source, struct writer *writer);
void import_options_write(const struct scenario_source *source, struct writer *writer);

/* Each fills in what imported files leave open, and notes what it assumed. */
bool assume_nodes(struct reader *reader);
void assume_duration(struct reader *reader);
bool assume_traffic(struct reader *reader);

/* Sets `scaled_counts` and `scaled_length`, for groups_read. */
bool scale_read(struct reader *reader, const struct value *value);

bool groups_read(struct reader *reader, const struct value *value);
void groups_write(const struct scenario *scenario, struct writer *writer);

bool mobility_read(struct reader *reader, struct value *value, struct scenario_group *group);
void mobility_write(const struct mobility *mobility, struct writer *writer);

bool nodes_read(struct reader *reader, const struct value *value);
void nodes_write(const struct scenario *scenario, struct writer *writer);
/* Takes what the node owns, even on failure. */
bool nodes_add(struct reader *reader, struct scenario_node node, struct place place);
/* Refuses what cannot name a new node or group. */
bool nodes_check_name(struct reader *reader, const struct value *name);
bool nodes_resolve(struct reader *reader, const struct value *name, uint32_t *node);
/* A list of two different nodes. */
bool nodes_resolve_pair(struct reader *reader, const struct value *pair, uint32_t *a, uint32_t *b);

/* Checks on all the nodes together. */
bool nodes_check(struct reader *reader);
bool nodes_check_density(struct reader *reader); /* once the networks are known */

/* The keys that set a node or a group apart. `traits` is NULL if `map` has none of them. */
#define TRAIT_FIELDS                                                                  \
    {.key = "protocol"}, {.key = "options", .type = FIELD_SECTION}, {.key = "radio"}, \
        {.key = "addresses"},                                                         \
    {                                                                                 \
        .key = "wrap"                                                                 \
    }
bool traits_read(struct reader *reader, const struct value *map, const struct node_traits **traits);
void traits_write(const struct scenario *scenario, const struct node_traits *traits,
                  struct writer *writer);
void traits_free(struct scenario *scenario);

bool networks_read(struct reader *reader, const struct value *value);
void networks_write(const struct scenario *scenario, struct writer *writer);
void networks_free(struct scenario *scenario);

bool links_read(struct reader *reader, const struct value *value);
/* If no node has a position, lays them all out by their links. */
void links_draw_nodes(struct scenario *scenario);
void links_write(const struct scenario *scenario, struct writer *writer);

bool traffic_read(struct reader *reader, const struct value *value);
void traffic_write(const struct scenario *scenario, struct writer *writer);
/* Counts the flows and their packets against the limits. */
bool traffic_add(struct reader *reader, const struct scenario_traffic *traffic, struct place place,
                 struct place size_place);
void traffic_warn(struct reader *reader);
/* Whether `from` and `to` would take the name as something other than a node's. */
bool traffic_is_keyword(const char *name);

bool events_read(struct reader *reader, const struct value *value);
void events_write(const struct scenario *scenario, struct writer *writer);

/* The protocol named `nearest->word`, or an error with the nearest of those and the ones offered.
 */
const struct protocol *options_find_protocol(struct nearest *nearest, struct error *error);
bool options_read_protocol(struct reader *reader, const struct value *name,
                           const struct protocol **protocol);
/* Makes a configuration for each protocol, from the scenario's if it has them yet. */
bool options_read(struct reader *reader, const struct value *value, void ***configs);
void options_free(void **configs);
void options_write_own(const struct scenario *scenario, void *const *configs,
                       struct writer *writer);
/* With `alone`, the other protocols' options are left out. */
void options_write(const struct scenario *scenario, const struct protocol *protocol, bool alone,
                   struct writer *writer);

bool expectations_read(struct reader *reader, const struct value *value);
void expectations_write(const struct scenario *scenario, struct writer *writer);

/* A text value with {here} replaced by the folder of its file. Free it with memory_free. */
char *command_read_text(const struct value *value);
/* Free `words` even on failure. */
bool command_read(struct reader *reader, const struct value *list, word_array *words);
void command_write(const word_array *words, const char *key, struct writer *writer);

bool daemons_read(struct reader *reader, const struct value *value);
/* A recipe is written only if it is `protocol`. With `alone`, so is any daemon. */
void daemons_write(const struct scenario *scenario, const struct protocol *protocol, bool alone,
                   struct writer *writer);
void daemons_free(struct scenario *scenario);

bool checks_read(struct reader *reader, const struct value *value);
void checks_write(const struct scenario *scenario, struct writer *writer);
void checks_free(struct scenario *scenario);
