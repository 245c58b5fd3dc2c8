/* The `radio` key: a profile, and the scenario's changes to it. A profile has the same keys. */
#include "emulator/load/reader.h"

#define RADIO(member) offsetof(struct radio, member)
#define CHANNEL(member) offsetof(struct channel_timing, member)

static const struct field radio_fields[] = {
    {.key = "profile"},
    {"range", FIELD_DOUBLE, QUANTITY_DISTANCE, RADIO(range_m), 0.01, METRES_MAX},
    {"loss", FIELD_DOUBLE, QUANTITY_SHARE, RADIO(loss), 0, 1},
    {.key = "loss-by-distance"},
    {.key = "path-loss"},
    {.key = "phy"},
    {.key = "burst-loss"},
    {"duplicate", FIELD_DOUBLE, QUANTITY_SHARE, RADIO(duplicate), 0, 1},
    {"reorder", FIELD_DOUBLE, QUANTITY_SHARE, RADIO(reorder), 0, 1},
    {"corrupt", FIELD_DOUBLE, QUANTITY_SHARE, RADIO(corrupt), 0, 1},
    {"delay", FIELD_NANOS, QUANTITY_TIME, RADIO(delay), 0, DELAY_SECONDS_MAX},
    {"jitter", FIELD_NANOS, QUANTITY_TIME, RADIO(jitter), 0, DELAY_SECONDS_MAX},
    {"rate", FIELD_DOUBLE, QUANTITY_RATE, RADIO(rate_bps), 0, RATE_MAX},
    {"queue", FIELD_UINT32, QUANTITY_INTEGER, RADIO(queue_frames), 1, 100000},
    {"link-feedback", FIELD_BOOL, QUANTITY_FLAG, RADIO(link_feedback), 0, 1},
    {.key = "channel"},
    {0},
};

static const struct field path_loss_fields[] = {
    {"exponent", FIELD_DOUBLE, QUANTITY_NUMBER, RADIO(path_loss_exponent), 1, 10},
    {"shadowing", FIELD_DOUBLE, QUANTITY_DECIBELS, RADIO(shadowing_db), 0, 30},
    {0},
};

static const struct field burst_fields[] = {
    {"enter", FIELD_DOUBLE, QUANTITY_SHARE, RADIO(burst.enter), 0, 1},
    {"leave", FIELD_DOUBLE, QUANTITY_SHARE, RADIO(burst.leave), 1e-6, 1},
    {"loss", FIELD_DOUBLE, QUANTITY_SHARE, RADIO(burst.loss), 0, 1},
    {0},
};

static const struct field channel_fields[] = {
    {"slot", FIELD_NANOS, QUANTITY_TIME, CHANNEL(slot), 1e-6, 1},
    {"sifs", FIELD_NANOS, QUANTITY_TIME, CHANNEL(sifs), 0, 1},
    {"preamble", FIELD_NANOS, QUANTITY_TIME, CHANNEL(preamble), 0, 10},
    {"header", FIELD_UINT32, QUANTITY_BYTES, CHANNEL(header_bytes), 0, 1000},
    {"ack-rate", FIELD_DOUBLE, QUANTITY_RATE, CHANNEL(ack_rate_bps), 0, RATE_MAX},
    {"broadcast-rate", FIELD_DOUBLE, QUANTITY_RATE, CHANNEL(broadcast_rate_bps), 0, RATE_MAX},
    {"cw-min", FIELD_UINT32, QUANTITY_INTEGER, CHANNEL(cw_min), 0, 65535},
    {"cw-max", FIELD_UINT32, QUANTITY_INTEGER, CHANNEL(cw_max), 0, 65535},
    {"retries", FIELD_UINT32, QUANTITY_INTEGER, CHANNEL(retries), 0, 100},
    {.key = "rts-threshold"},
    {"long-retries", FIELD_UINT32, QUANTITY_INTEGER, CHANNEL(long_retries), 0, 100},
    {"sense-factor", FIELD_DOUBLE, QUANTITY_NUMBER, CHANNEL(sense_factor), 1, 10},
    {"capture", FIELD_DOUBLE, QUANTITY_DECIBELS, CHANNEL(capture_db), 0, 100},
    {0},
};

/* The ideal profile, and for a part that is switched on without details, 802.11b's timing. */
static const struct radio defaults = {
    .range_m = 250,
    .queue_frames = 1000,
    .path_loss_exponent = 3,
    .shadowing_db = 4,
    .burst = {.leave = 0.25, .loss = 1},
    .channel = {.slot = 20 * MICROSECOND,
                .sifs = 10 * MICROSECOND,
                .preamble = 192 * MICROSECOND,
                .header_bytes = 36,
                .cw_min = 31,
                .cw_max = 1023,
                .retries = 6,
                .long_retries = 3,
                .sense_factor = 1},
};

static bool is_flag(const struct value *value, bool wanted)
{
    struct error ignored;
    double flag;
    return value->kind == VALUE_TEXT &&
           quantity_parse(QUANTITY_FLAG, value->text, &flag, &ignored) && (flag != 0) == wanted;
}

static bool is_on(const struct value *value)
{
    return value && !is_flag(value, false);
}

/* A part is true, false, or keys with values, which also switch it on. */
static bool read_part(struct reader *reader, const struct value *value, const struct field *table,
                      void *target)
{
    if (!value || is_flag(value, false) || is_flag(value, true))
        return true;
    if (value->kind != VALUE_MAP)
        return value_fail(value, reader->error, "expected true, false, or keys such as %s",
                          table->key);
    return fields_read(table, value, target, reader->error);
}

static bool read_loss_point(struct reader *reader, struct value *value)
{
    struct radio *radio = reader->radio;
    struct error *error = reader->error;
    struct loss_point point;
    if (!field_require_tuple(value, 2, 2, "[SHARE OF THE RANGE, LOSS], such as [80%, 25%]",
                             error) ||
        !field_read_quantity(value->items.items[0], QUANTITY_SHARE, 0, 1, &point.range_share,
                             error) ||
        !field_read_quantity(value->items.items[1], QUANTITY_SHARE, 0, 1, &point.loss, error))
        return false;
    size_t count = radio->loss_table.count;
    if (count > 0 && point.range_share <= radio->loss_table.items[count - 1].range_share)
        return value_fail(value, error, "each point must be farther than the one before");
    ARRAY_PUSH(NULL, &radio->loss_table, point);
    return true;
}

static bool read_propagation(struct reader *reader, const struct value *map)
{
    struct radio *radio = reader->radio;
    const struct value *table = value_get(map, "loss-by-distance");
    const struct value *path_loss = value_get(map, "path-loss");
    if (is_on(table) && is_on(path_loss))
        return value_fail(path_loss, reader->error, "cannot be combined with loss-by-distance");
    if ((table && radio->propagation == PROPAGATION_TABLE) ||
        (path_loss && radio->propagation == PROPAGATION_LOG_DISTANCE))
        radio->propagation = PROPAGATION_DISC;
    if (is_on(path_loss))
        radio->propagation = PROPAGATION_LOG_DISTANCE;
    if (!is_on(table))
        return read_part(reader, path_loss, path_loss_fields, radio);

    radio->propagation = PROPAGATION_TABLE;
    radio->loss_table.count = 0;
    return reader_each(reader, table, read_loss_point) &&
           (radio->loss_table.count > 0 || value_fail(table, reader->error, "the list is empty"));
}

static bool read_burst_loss(struct reader *reader, const struct value *value)
{
    struct radio *radio = reader->radio;
    if (!is_on(value)) {
        radio->burst.enter = value ? 0 : radio->burst.enter;
        return true;
    }
    return read_part(reader, value, burst_fields, radio) &&
           (radio->burst.enter > 0 || value_get(value, "enter") ||
            value_fail(value, reader->error,
                       "say how often a burst begins, such as {enter: 1%%, leave: 25%%}"));
}

static bool read_rts_threshold(struct reader *reader, const struct value *value)
{
    struct channel_timing *channel = &reader->radio->channel;
    double bytes = 0;
    if (!value)
        return true;
    channel->rts = is_on(value);
    if (channel->rts &&
        !field_read_quantity(value, QUANTITY_BYTES, 0, 65535, &bytes, reader->error))
        return false;
    channel->rts_threshold = (uint32_t)bytes;
    return true;
}

static bool check_rate(struct reader *reader, const struct value *map, const char *key, double rate)
{
    const struct value *value = value_get(map, key);
    return !value || rate == 0 || rate >= 1 ||
           value_fail(value, reader->error, "\"%.60s\" is too small: the least is 1bit",
                      value->text);
}

/* The keys that a message about the finished radio should point at. */
struct culprits {
    const struct value *rate;
    const struct value *window;
    const struct value *broadcast_rate;
    const struct value *power; /* or the range, if that decides it */
    bool by_range;
};

static void note_culprit(const struct value **culprit, const struct value *map, const char *key)
{
    if (value_get(map, key))
        *culprit = value_get(map, key);
}

/* A range sets the power, unless it was meant for a profile without a phy. */
static bool read_phy(struct reader *reader, const struct value *map, struct culprits *culprits)
{
    struct radio *radio = reader->radio;
    const struct value *phy = value_get(map, "phy"), *range = value_get(map, "range");
    const struct value *power = value_get(phy, "tx-power");
    if (is_on(phy) &&
        (is_on(value_get(map, "loss-by-distance")) || is_on(value_get(map, "path-loss"))))
        return value_fail(phy, reader->error,
                          "cannot be combined with loss-by-distance or path-loss");
    if (power && range)
        reader_warn(reader, range->place, "range is ignored: it follows from phy.tx-power");
    if (power || range || (is_on(phy) && radio->propagation != PROPAGATION_POWER)) {
        culprits->by_range = range && !power;
        culprits->power = power ? power : range ? range : phy;
    }
    if (is_on(phy))
        radio->propagation = PROPAGATION_POWER;
    else if (phy && radio->propagation == PROPAGATION_POWER)
        radio->propagation = PROPAGATION_DISC;
    return !phy || (phy->kind == VALUE_MAP
                        ? phy_read(reader, phy, &radio->phy)
                        : read_part(reader, phy, &(struct field){.key = "tx-power"}, NULL));
}

static bool finish_phy(struct reader *reader, const struct culprits *culprits)
{
    struct radio *radio = reader->radio;
    double broadcast_bps = radio->channel.broadcast_rate_bps;
    if (radio->rate_bps == 0)
        return value_fail(culprits->rate, reader->error,
                          "a phy needs a rate; give one, or start from profile: 80211g-indoor");
    return phy_check_rate(reader, culprits->rate, radio, radio->rate_bps) &&
           (broadcast_bps == 0 ||
            phy_check_rate(reader, culprits->broadcast_rate, radio, broadcast_bps)) &&
           phy_settle_range(reader, culprits->power, radio, culprits->by_range);
}

static bool read_layer(struct reader *reader, const struct value *map, unsigned depth,
                       struct culprits *culprits)
{
    struct radio *radio = reader->radio;
    const struct value *name = value_get(map, "profile");
    if (name && depth == DOCUMENT_CHAIN_MAX)
        return value_fail(name, reader->error,
                          "profiles build on each other in a circle, or more than %d deep",
                          DOCUMENT_CHAIN_MAX);
    if (name) {
        const struct value *profile = input_load(reader, name, bundled_profiles, "profile");
        if (!profile || !read_layer(reader, profile, depth + 1, culprits))
            return false;
    }
    const struct value *channel = value_get(map, "channel");
    if (channel)
        radio->shared_channel = is_on(channel);
    note_culprit(&culprits->rate, map, "channel");
    note_culprit(&culprits->rate, map, "rate");
    note_culprit(&culprits->broadcast_rate, channel, "broadcast-rate");
    note_culprit(&culprits->window, channel, "cw-min");
    note_culprit(&culprits->window, channel, "cw-max");
    return fields_read(radio_fields, map, radio, reader->error) && read_propagation(reader, map) &&
           read_phy(reader, map, culprits) &&
           read_burst_loss(reader, value_get(map, "burst-loss")) &&
           read_part(reader, channel, channel_fields, &radio->channel) &&
           read_rts_threshold(reader, value_get(channel, "rts-threshold")) &&
           check_rate(reader, map, "rate", radio->rate_bps) &&
           check_rate(reader, channel, "ack-rate", radio->channel.ack_rate_bps) &&
           check_rate(reader, channel, "broadcast-rate", radio->channel.broadcast_rate_bps);
}

static void clear_unused_parts(struct radio *radio)
{
    if (radio->propagation != PROPAGATION_TABLE)
        ARRAY_FREE(&radio->loss_table);
    if (radio->propagation != PROPAGATION_LOG_DISTANCE)
        radio->path_loss_exponent = radio->shadowing_db = 0;
    if (radio->propagation != PROPAGATION_POWER)
        radio->phy = (struct radio_phy){0};
    if (radio->burst.enter == 0)
        radio->burst = (struct burst_loss){0};
    if (!radio->shared_channel)
        radio->channel = (struct channel_timing){0};
}

bool radio_read(struct reader *reader, const struct value *base, const struct value *value,
                struct radio *radio)
{
    reader->radio = radio;
    struct culprits culprits = {.rate = value, .window = value};
    *radio = defaults;
    radio->phy = phy_defaults;
    if ((base && !read_layer(reader, base, 0, &culprits)) ||
        (value && !read_layer(reader, value, 0, &culprits)))
        return false;
    clear_unused_parts(radio);
    if (radio->shared_channel && radio->rate_bps == 0)
        return value_fail(culprits.rate, reader->error,
                          "a shared channel needs a rate; give one, or set channel to false");
    if (radio->channel.cw_min > radio->channel.cw_max)
        return value_fail(culprits.window, reader->error, "cw-min (%u) is above cw-max (%u)",
                          radio->channel.cw_min, radio->channel.cw_max);
    return radio->propagation != PROPAGATION_POWER || finish_phy(reader, &culprits);
}

const char *radio_find_difference(const struct radio *a, const struct radio *b)
{
    if (a->shared_channel != b->shared_channel || a->channel.rts != b->channel.rts ||
        a->channel.rts_threshold != b->channel.rts_threshold ||
        !fields_equal(channel_fields, &a->channel, &b->channel))
        return "channel";
    if (a->propagation != b->propagation || a->path_loss_exponent != b->path_loss_exponent)
        return "way of losing signal with distance";
    if (a->propagation == PROPAGATION_POWER &&
        (a->rate_bps != b->rate_bps || !phy_equal_but_for_power(&a->phy, &b->phy)))
        return "rate and phy, but for tx-power";
    return a->link_feedback != b->link_feedback ? "link-feedback" : NULL;
}

static void write_part(const char *key, bool on, const struct field *table, const void *source,
                       struct writer *writer)
{
    if (!on) {
        writer_quantity(writer, key, QUANTITY_FLAG, false);
        return;
    }
    writer_begin_map(writer, key, LAYOUT_BLOCK);
    fields_write(table, source, writer);
    writer_end_map(writer);
}

static void write_channel(const struct radio *radio, struct writer *writer)
{
    const struct channel_timing *channel = &radio->channel;
    if (!radio->shared_channel) {
        writer_quantity(writer, "channel", QUANTITY_FLAG, false);
        return;
    }
    writer_begin_map(writer, "channel", LAYOUT_BLOCK);
    fields_write(channel_fields, channel, writer);
    writer_quantity(writer, "rts-threshold", channel->rts ? QUANTITY_BYTES : QUANTITY_FLAG,
                    channel->rts_threshold);
    writer_end_map(writer);
}

void radio_write(const struct radio *radio, struct writer *writer)
{
    writer_begin_map(writer, "radio", LAYOUT_BLOCK);
    struct radio given = *radio;
    if (radio->propagation == PROPAGATION_POWER)
        given.range_m = 0;
    fields_write(radio_fields, &given, writer);
    if (radio->propagation == PROPAGATION_POWER)
        phy_write(&radio->phy, writer);
    if (radio->propagation == PROPAGATION_TABLE) {
        writer_begin_list(writer, "loss-by-distance", LAYOUT_INLINE);
        ARRAY_EACH (point, &radio->loss_table) {
            writer_begin_list(writer, NULL, LAYOUT_INLINE);
            writer_quantity(writer, NULL, QUANTITY_SHARE, point->range_share);
            writer_quantity(writer, NULL, QUANTITY_SHARE, point->loss);
            writer_end_list(writer);
        }
        writer_end_list(writer);
    }
    if (radio->propagation == PROPAGATION_LOG_DISTANCE)
        write_part("path-loss", true, path_loss_fields, radio, writer);
    write_part("burst-loss", radio->burst.enter > 0, burst_fields, radio, writer);
    write_channel(radio, writer);
    writer_end_map(writer);
}
