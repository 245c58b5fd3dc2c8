/* A protocol's target: the input is a history, which is played to a lone node. */
#include "tests/fuzz/history_format.h"
#include "tests/support/lone_node.h"
#include "tests/support/recording.h"

/* Periodic timers make waiting cost time, so an input's clock stops here. */
#define LIFE_MAX (240 * SECOND)
/* For what the last stimuli have set in motion. */
#define AFTERMATH (8 * SECOND)

enum {
    SEED_SIZE_MAX = 24000,
    SHORT_SEED_SIZE_MAX = 1000,
};

static void offer(struct seed_sink *seeds, const struct history *history, size_t capacity)
{
    uint8_t bytes[SEED_SIZE_MAX];
    seeds->take(seeds->context, bytes, history_encode(history, bytes, capacity));
}

static void prepare(const struct target *target, UNUSED const char *project,
                    struct seed_sink *seeds)
{
    for (int link_feedback = 0; link_feedback <= 1; link_feedback++) {
        struct recording recording = recording_make(target->protocol, link_feedback);
        for (size_t node = 0; node < RECORDING_NODES; node++) {
            offer(seeds, &recording.histories[node], SHORT_SEED_SIZE_MAX);
            offer(seeds, &recording.histories[node], SEED_SIZE_MAX);
        }
        recording_free(&recording);
    }
}

static void run(const struct target *target, const uint8_t *bytes, size_t size)
{
    struct history history = history_decode(bytes, size);
    struct lone_node *lone = lone_node_new(target->protocol, &history);
    ARRAY_EACH (stimulus, &history.stimuli) {
        stimulus->wait = MIN(stimulus->wait, LIFE_MAX - node_now(&lone->node));
        lone_node_play(lone, stimulus);
    }
    lone_node_play(lone, &(struct stimulus){.kind = STIMULUS_QUESTION});
    lone_node_wait(lone, AFTERMATH);
    lone_node_free(lone);
    history_free(&history);
}

struct target protocol_target(const struct protocol *protocol)
{
    return (struct target){protocol->name, prepare, run, mutate_history, .protocol = protocol};
}
