#include "emulator/world/gain.h"

#include <math.h>

#include "base/rng.h"
#include "emulator/model/decibel.h"
#include "emulator/world/phy_tables.h"
#include "emulator/world/walls.h"

enum {
    PATHS_MAX = 1 << 20,
    LISTED_MARGIN_DB = 40,
};

/* What was last worked out for a pair. Pairs may share an entry, and then take turns. */
struct path {
    uint32_t pair;
    uint32_t moved; /* the positions' version when either end last moved */
    float stretch;  /* of the squared distance, by walls */
    float gain;     /* with a phy */
};

struct gains {
    const struct radio *radio;
    const struct proximity *proximity;
    struct walls *walls;
    struct path *paths; /* NULL where there are neither walls nor a phy */
    uint32_t path_mask;
    uint64_t fading_key;
    struct phy_tables *tables; /* NULL without a phy */
};

struct gains *gains_new(const struct scenario *scenario, const struct radio *radio,
                        uint32_t network, const struct proximity *proximity)
{
    struct gains *gains = memory_alloc(NULL, sizeof *gains);
    *gains = (struct gains){
        .radio = radio,
        .proximity = proximity,
        .walls = walls_new(scenario),
        .fading_key = rng_stream(scenario->seed, "fading", network).state,
        .tables = radio->propagation == PROPAGATION_POWER ? phy_tables_new(radio) : NULL,
    };
    if (gains->walls || gains->tables) {
        size_t count = 1;
        while (count < PATHS_MAX && count < scenario->nodes.count * scenario->nodes.count)
            count *= 2;
        gains->paths = memory_alloc(NULL, count * sizeof *gains->paths);
        gains->path_mask = count - 1;
    }
    return gains;
}

void gains_free(struct gains *gains)
{
    walls_free(gains->walls);
    memory_free(gains->tables);
    memory_free(gains->paths);
    memory_free(gains);
}

static double distance_squared(const struct gains *gains, uint32_t a, uint32_t b)
{
    return point_distance_squared(gains->proximity->positions[a], gains->proximity->positions[b]);
}

static const struct path *find_path(struct gains *gains, uint32_t from, uint32_t to)
{
    const struct proximity *proximity = gains->proximity;
    uint32_t pair = from * proximity->count + to;
    uint32_t moved = (uint32_t)MAX(proximity->nodes[from].moved, proximity->nodes[to].moved);
    struct path *path = &gains->paths[pair & gains->path_mask];
    if (path->pair == pair && path->moved == moved)
        return path;
    const struct point *positions = proximity->positions;
    double walls_db =
        gains->walls ? walls_loss_db(gains->walls, positions[from], positions[to]) : 0;
    *path = (struct path){pair, moved, (float)propagation_stretch(gains->radio, walls_db), 0};
    if (gains->tables)
        path->gain = (float)propagation_power_gain(gains->radio, distance_squared(gains, from, to),
                                                   walls_db);
    return path;
}

double gains_distance_squared(struct gains *gains, uint32_t from, uint32_t to)
{
    double squared = distance_squared(gains, from, to);
    float stretch = gains->walls ? find_path(gains, from, to)->stretch : 1;
    /* Loss is counted from one metre on, and a wall takes its share even of nodes that touch it. */
    return stretch == 1 ? squared : fmax(squared, 1) * stretch;
}

double gains_mean(struct gains *gains, uint32_t from, uint32_t to)
{
    return gains->tables ? find_path(gains, from, to)->gain
                         : propagation_gain(gains->radio, gains_distance_squared(gains, from, to));
}

double gains_listed(const struct gains *gains, const struct radio *sender)
{
    return ratio_from_db(gains->tables->least_dbm + LISTED_MARGIN_DB - sender->phy.tx_power_dbm);
}

double gains_fading(const struct gains *gains, uint32_t a, uint32_t b, nanos time)
{
    const struct radio_phy *phy = &gains->radio->phy;
    if (phy->fading_db == 0)
        return 1;
    /* Each pair's periods begin at an offset of its own. */
    uint64_t pair = rng_next(&(struct rng){gains->fading_key ^ map_pair_key(MIN(a, b), MAX(a, b))});
    uint64_t period = ((uint64_t)time + (pair >> 1)) / (uint64_t)phy->fading_time;
    return gains->tables->fades[rng_next(&(struct rng){pair + period}) % FADE_COUNT];
}

struct grade gains_grade(struct gains *gains, const struct radio *radio, uint32_t from, uint32_t to)
{
    if (!gains->tables)
        return propagation_grade(radio, sqrt(gains_distance_squared(gains, from, to)));
    double gain = fmax(gains_mean(gains, from, to), 1e-30);
    return phy_tables_grade(gains->tables, radio, radio->phy.tx_power_dbm + db_from_ratio(gain));
}
