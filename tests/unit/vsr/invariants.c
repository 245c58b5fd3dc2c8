/* What section 3.3 promises of the structure, checked against the true graph. */
#include <stdio.h>

#include "tests/unit/vsr/fixture.h"

static const struct vsr_status *status_of(const struct mesh *mesh, uint32_t node)
{
    return &vsr_at(mesh, node)->self;
}

/* Follows parents to the root, over real links. */
static const char *check_way_to_leader(const struct mesh *mesh, uint32_t node)
{
    ipv4 leader = status_of(mesh, node)->leader;
    int dominatees = 0;
    bool on_backbone = false;
    for (size_t steps = 0; steps < mesh->node_count; steps++) {
        const struct vsr_status *status = status_of(mesh, node);
        if (status->role < VSR_DOMINATEE || (on_backbone && status->role != VSR_DOMINATOR))
            return "its way to the leader leaves the backbone";
        on_backbone = status->role == VSR_DOMINATOR;
        dominatees += !on_backbone;
        if (dominatees > vsr_at(mesh, node)->config->k_cds)
            return "the backbone is more than k_cds hops away";
        if (!status->parent)
            return address_of_node(node) == leader ? NULL : "its tree's root is not its leader";
        uint32_t parent = address_to_node(status->parent);
        if (parent >= mesh->node_count || world_hops(mesh->world, node, parent) != 1)
            return "a parent is not a neighbour";
        node = parent;
    }
    return "its parents form a loop";
}

static const char *check_cluster(const struct mesh *mesh, uint32_t node)
{
    const struct vsr_status *status = status_of(mesh, node);
    uint32_t head = address_to_node(status->head);
    if (head >= mesh->node_count || !vsr_at(mesh, head))
        return "it has no head";
    if (status_of(mesh, head)->role != VSR_DOMINATOR || status_of(mesh, head)->head != status->head)
        return "its head is not a dominator that heads a cluster";
    int hops = world_hops(mesh->world, node, head);
    if (hops < 0 || hops > vsr_at(mesh, node)->config->k_cluster)
        return "its head is more than k_cluster hops away";
    if (status->role == VSR_DOMINATEE &&
        status_of(mesh, address_to_node(status->parent))->head != status->head)
        return "it is not in its parent's cluster";
    return NULL;
}

static const char *check_node(const struct mesh *mesh, uint32_t node)
{
    struct world_links links = world_links_from(mesh->world, node);
    if (!links.count)
        return status_of(mesh, node)->role == VSR_IDLE ? NULL : "it is alone but not idle";
    for (size_t i = 0; i < links.count; i++)
        if (status_of(mesh, links.items[i].to)->leader != status_of(mesh, node)->leader)
            return "a neighbour has another leader";
    const char *fault = check_way_to_leader(mesh, node);
    return fault ? fault : check_cluster(mesh, node);
}

const char *vsr_structure_fault(const struct mesh *mesh)
{
    static char text[200];
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        const char *fault = vsr_at(mesh, node) ? check_node(mesh, node) : NULL;
        if (fault) {
            snprintf(text, sizeof text, "node %u at %.1f s: %s", node,
                     nanos_to_seconds(mesh->queue.now), fault);
            return text;
        }
    }
    return NULL;
}
