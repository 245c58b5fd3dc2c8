/* The neighbourhood table (3.2, 4.2): links, and the last hello of each node that is near. */
#include "node/proto/vsr/state.h"

enum {
    HELLOS_TO_EXPIRY = 3
};

static bool has_expired(const struct vsr *vsr, nanos last)
{
    nanos interval = vsr->config->hello_interval;
    return vsr_now(vsr) - last > HELLOS_TO_EXPIRY * interval + interval / 4;
}

bool vsr_is_symmetric(const struct vsr *vsr, const struct vsr_record *record)
{
    return record->link == VSR_LINK_SYMMETRIC && !has_expired(vsr, record->heard_at);
}

/* A hello may be a tenth of its interval late, and then wait for a tick. */
nanos vsr_overdue_at(const struct vsr *vsr, const struct vsr_record *record)
{
    return record->heard_at + vsr->config->hello_interval * 9 / 8 + vsr_tick(vsr->config);
}

bool vsr_is_overdue(const struct vsr *vsr, const struct vsr_record *record)
{
    return vsr_now(vsr) >= vsr_overdue_at(vsr, record);
}

/* It has missed one hello, or one leader hello if it relays those, or a unicast. */
bool vsr_is_doubtful(const struct vsr *vsr, const struct vsr_record *record)
{
    bool beats = record->status.role == VSR_DOMINATOR && record->status.leader;
    return record->failed || vsr_is_overdue(vsr, record) ||
           (beats && vsr_now(vsr) - record->heard_at > vsr->config->leader_interval * 9 / 8);
}

struct vsr_record *vsr_neighbour(const struct vsr *vsr, ipv4 address)
{
    struct vsr_record *record = map_get(&vsr->records, address);
    return record && vsr_is_symmetric(vsr, record) ? record : NULL;
}

void vsr_neighbour_heard(struct vsr *vsr, ipv4 address)
{
    struct vsr_record *record = map_get(&vsr->records, address);
    if (record && record->link != VSR_LINK_NONE) {
        record->heard_at = vsr_now(vsr);
        record->failed = false;
    }
}

void vsr_neighbour_failed(struct vsr *vsr, ipv4 address)
{
    struct vsr_record *record = vsr_neighbour(vsr, address);
    if (record)
        record->failed = true;
    if (address == vsr->self.parent)
        vsr_review_by(vsr, vsr_now(vsr));
}

static void set_link(struct vsr *vsr, struct vsr_record *record, enum vsr_link_state link)
{
    if ((link == VSR_LINK_SYMMETRIC) != (record->link == VSR_LINK_SYMMETRIC)) {
        vsr->changes[0]++;
        vsr_review_by(vsr, vsr_now(vsr));
    }
    vsr->neighbour_count += link != VSR_LINK_NONE;
    vsr->neighbour_count -= record->link != VSR_LINK_NONE;
    record->link = link;
}

/* Messages overtake each other only briefly. After that, a lower serial means a restart. */
static bool is_news(const struct vsr *vsr, uint16_t serial, uint16_t last, nanos last_at)
{
    return sequence_newer(serial, last, 16) ||
           vsr_now(vsr) - last_at > vsr->config->hello_interval / 2;
}

static bool same_place(const struct vsr_status *a, const struct vsr_status *b)
{
    return a->role == b->role && a->parent == b->parent && a->head == b->head &&
           a->leader == b->leader && a->rival == b->rival && a->distance == b->distance &&
           a->reach == b->reach && a->head_distance == b->head_distance && a->leaf == b->leaf &&
           a->lone == b->lone;
}

void vsr_record_status(struct vsr *vsr, struct vsr_record *record, const struct vsr_status *status)
{
    if (!is_news(vsr, status->serial, record->status.serial, record->status_at))
        return;
    bool on_backbone = status->role == VSR_DOMINATOR && vsr->self.role == VSR_DOMINATOR;
    if (on_backbone || !same_place(status, &record->status))
        vsr_review_by(vsr, vsr_now(vsr));
    record->status = *status;
    record->status_at = vsr_now(vsr);
    record->beat_at = vsr_now(vsr) - status->beat_age * (vsr->config->leader_interval / 8);
}

static void sense_link(struct vsr *vsr, struct vsr_record *record, const struct vsr_hello *hello)
{
    if (record->link == VSR_LINK_NONE && vsr->neighbour_count == VSR_NEIGHBOURS_MAX)
        return;
    struct vsr_link link;
    bool hears_us = vsr_lists_find_link(&hello->lists, vsr->node->address, &link);
    /* A new link is of no use until it is answered. In a crowd, only newcomers need that soon. */
    bool is_new =
        record->link == VSR_LINK_NONE || (record->link == VSR_LINK_SYMMETRIC && !hears_us);
    if (is_new && (vsr->neighbour_count <= VSR_CROWD || hello->status.role < VSR_DOMINATEE))
        vsr_hello_trigger(vsr);
    set_link(vsr, record, hears_us ? VSR_LINK_SYMMETRIC : VSR_LINK_HEARD);
    record->heard_at = vsr_now(vsr);
}

static void keep_lists(struct vsr *vsr, struct vsr_record *record, const struct vsr_lists *lists)
{
    uint8_t *bytes = (uint8_t *)record->lists.bytes;
    if (!bytes || record->lists.size != lists->size)
        bytes = memory_resize(&vsr->node->memory, bytes, lists->size);
    record->lists = *lists;
    record->lists.bytes = memcpy(bytes, lists->bytes, lists->size);
}

/* Relayed hellos may fill only what neighbours could not need. */
static struct vsr_record *add_record(struct vsr *vsr, ipv4 address, bool direct)
{
    size_t remote = vsr->records.count - vsr->neighbour_count;
    if (vsr->records.count == VSR_RECORDS_MAX ||
        (direct ? vsr->neighbour_count == VSR_NEIGHBOURS_MAX
                : remote >= VSR_RECORDS_MAX - VSR_NEIGHBOURS_MAX))
        return NULL;
    struct vsr_record *record = map_put(&vsr->records, address, NULL);
    record->address = address;
    record->hello_at = record->status_at = vsr_now(vsr) - vsr->config->hello_interval;
    return record;
}

bool vsr_record_hello(struct vsr *vsr, ipv4 sender, const struct vsr_hello *hello)
{
    bool direct = sender == hello->origin;
    struct vsr_record *record = map_get(&vsr->records, hello->origin);
    if (!record)
        record = add_record(vsr, hello->origin, direct);
    if (!record)
        return false;
    if (direct)
        sense_link(vsr, record, hello);
    if (!is_news(vsr, hello->status.serial, record->hello_serial, record->hello_at))
        return false;
    record->hello_serial = hello->status.serial;
    record->hello_at = vsr_now(vsr);
    for (size_t i = 0; i < COUNT_OF(record->contenders); i++) {
        if (record->contenders[i].address != hello->contenders[i].address)
            vsr_review_by(vsr, vsr_now(vsr));
        record->contenders[i] = hello->contenders[i];
    }
    keep_lists(vsr, record, &hello->lists);
    vsr_record_status(vsr, record, &hello->status);
    return true;
}

void vsr_records_sweep(struct vsr *vsr)
{
    MAP_EACH (struct vsr_record, record, &vsr->records) {
        if (has_expired(vsr, record->heard_at))
            set_link(vsr, record, VSR_LINK_NONE);
        if (record->link == VSR_LINK_NONE && has_expired(vsr, record->hello_at)) {
            memory_free((void *)record->lists.bytes);
            map_remove(&vsr->records, record->address);
        }
    }
}
