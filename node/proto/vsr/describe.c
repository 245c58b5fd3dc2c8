/* An instance as people see it: on the dashboard, and in `hopyard show`. */
#include "node/proto/vsr/state.h"

enum {
    SHOWN_HEAD = VSR_DOMINATOR + 1,
    SHOWN_LEADER
};

const char *const vsr_roles[] = {
    [VSR_IDLE] = "idle",
    [VSR_ACTIVE] = "active",
    [VSR_DOMINATEE] = "dominatee",
    [VSR_DOMINATOR] = "dominator",
    [SHOWN_HEAD] = "head",
    [SHOWN_LEADER] = "leader",
    NULL,
};

static uint8_t shown_role(const struct vsr_status *status, ipv4 address)
{
    if (status->role != VSR_DOMINATOR)
        return status->role;
    if (status->leader == address)
        return SHOWN_LEADER;
    return status->head_distance == 0 ? SHOWN_HEAD : VSR_DOMINATOR;
}

void vsr_outline(const void *instance, struct outline *outline)
{
    const struct vsr *vsr = instance;
    outline->role = shown_role(&vsr->self, vsr->node->address);
    outline->in_cluster = vsr->self.head != 0;
    outline->cluster = vsr->self.head;
    outline_add_link(outline, vsr->self.parent);
}

static void describe_place(struct description *out, const struct vsr_status *status)
{
    describe_number(out, "weight", status->weight);
    describe_address(out, "parent", status->parent);
    describe_address(out, "cluster", status->head);
    describe_address(out, "leader", status->leader);
}

static const char *link_name(const struct vsr *vsr, const struct vsr_record *record)
{
    if (!vsr_is_symmetric(vsr, record))
        return record->link == VSR_LINK_HEARD ? "heard" : "lost";
    if (record->failed)
        return "failed";
    return vsr_is_doubtful(vsr, record) ? "doubtful" : "symmetric";
}

static void describe_record(const struct vsr *vsr, struct description *out,
                            const struct vsr_record *record)
{
    describe_begin_object(out, NULL);
    describe_address(out, "address", record->address);
    if (record->link != VSR_LINK_NONE)
        describe_text(out, "link", link_name(vsr, record));
    describe_text(out, "role", vsr_roles[shown_role(&record->status, record->address)]);
    describe_place(out, &record->status);
    describe_begin_list(out, "gateway_to");
    for (size_t i = 0; i < record->lists.cluster_count; i++) {
        struct vsr_adjacency cluster = vsr_lists_cluster_at(&record->lists, i);
        if (cluster.hops == VSR_GATEWAY)
            describe_address(out, NULL, cluster.head);
    }
    describe_end(out);
    describe_end(out);
}

static void describe_records(const struct vsr *vsr, struct description *out, const char *key,
                             bool direct)
{
    describe_begin_list(out, key);
    MAP_EACH (struct vsr_record, record, &vsr->records)
        if ((record->link != VSR_LINK_NONE) == direct)
            describe_record(vsr, out, record);
    describe_end(out);
}

static void describe_routes(const struct vsr *vsr, struct description *out)
{
    describe_begin_list(out, "routes");
    for (size_t i = 0; i < vsr->routes.count; i++) {
        ipv4 destination = (ipv4)vsr->routes.keys[i];
        struct vsr_route route;
        if (!vsr_cache_find(vsr, destination, &route))
            continue;
        describe_begin_object(out, NULL);
        describe_address(out, "destination", destination);
        describe_begin_list(out, "clusters");
        for (size_t j = 0; j < route.count; j++)
            describe_address(out, NULL, route.clusters[j]);
        describe_end(out);
        describe_flag(out, "partial", route.partial);
        describe_end(out);
    }
    describe_end(out);
}

void vsr_describe(const void *instance, struct description *out)
{
    const struct vsr *vsr = instance;
    describe_place(out, &vsr->self);
    describe_number(out, "waiting_packets", (double)vsr->waiting.packets.count);
    describe_records(vsr, out, "neighbours", true);
    describe_records(vsr, out, "farther_members", false);
    describe_routes(vsr, out);
}
