/* A node's cluster and its ways to the others, for people. */
#include "node/proto/sa_olsr/state.h"

enum {
    ROLE_HEAD = OLSR_ROLE_COUNT,
};

const char *const sa_olsr_roles[] = {OLSR_ROLE_NAMES, "head", NULL};

/* Its one link leads towards its head, which draws each cluster as a tree. */
void sa_olsr_outline(const void *instance, struct outline *outline)
{
    const struct sa_olsr *sa_olsr = instance;
    struct outline flat = {0};
    olsr_outline(sa_olsr->olsr, &flat);
    outline->role = sa_olsr_is_head(sa_olsr) ? ROLE_HEAD : flat.role;
    outline->in_cluster = sa_olsr->place.head != 0;
    outline->cluster = sa_olsr->place.head;
    outline_add_link(outline, sa_olsr->parent);
}

void sa_olsr_describe(const void *instance, struct description *description)
{
    const struct sa_olsr *sa_olsr = instance;
    describe_address(description, "head", sa_olsr->place.head);
    if (sa_olsr->place.head)
        describe_number(description, "hops_to_head", sa_olsr->place.distance);
    describe_begin_list(description, "neighbours");
    olsr_describe_links(sa_olsr->olsr, description);
    describe_end(description);
    describe_begin_list(description, "clusters");
    MAP_EACH (struct sa_olsr_way, way, &sa_olsr->ways) {
        describe_begin_object(description, NULL);
        describe_address(description, "head", way->head);
        describe_number(description, "members",
                        (double)directory_count_members(&sa_olsr->directory, way->head));
        describe_address(description, "next_hop", way->next_hop);
        describe_number(description, "hops", way->hops + 1);
        describe_end(description);
    }
    describe_end(description);
    olsr_describe_tables(sa_olsr->olsr, description);
}
