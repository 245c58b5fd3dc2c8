/* A mesh in step time stands still between the stretches that its user asks for. */
#include "emulator/live/internal.h"
#include "emulator/observe/replay/packed.h"

bool pausing_advance(struct client *client, struct error *error)
{
    struct live *live = client->live;
    struct session *session = live->netns->session;
    nanos now = live->netns->queue.now;
    json_int_t duration = json_integer_value(json_object_get(client->request.body, "duration_ns"));
    if (!session->pauses)
        return error_set(error,
                         "the mesh %s is on the real clock, which cannot pause; bring it up with "
                         "--pause-at TIME",
                         live->name);
    if (!session_is_paused(session, now))
        return error_set(error, "the mesh %s is already advancing, to %gs", live->name,
                         nanos_to_seconds(session->pause_at));
    session->pause_at = now + CLAMP(duration, 0, SCENARIO_SECONDS_MAX * SECOND);
    live->advancer = client;
    return true;
}

void pausing_review(struct live *live, bool ended)
{
    if (!live->advancer || !(ended || session_is_paused(live->netns->session, run_now(live->run))))
        return;
    json_t *mesh = views_describe_mesh(live);
    json_object_set_new(mesh, "ended", json_boolean(ended));
    if (live->netns->failed)
        json_object_set_new(mesh, "failure", packed_text(live->netns->failure.text));
    client_reply(live->advancer, (struct letter){.body = mesh});
    live->advancer->awaits_end = ended;
    live->advancer = NULL;
}

void pausing_forget(struct client *client)
{
    struct live *live = client->live;
    if (live->advancer != client)
        return;
    live->advancer = NULL;
    live->netns->session->pause_at = run_now(live->run);
}
