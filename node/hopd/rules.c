#include "node/hopd/rules.h"

#include <arpa/inet.h>
#include <linux/fib_rules.h>
#include <string.h>

/* Straight after the rule for the node's own addresses, so ahead of a VPN's. */
enum priority {
    PRIORITY_IP_PROTOCOL = 1,
    PRIORITY_RESERVED,
    PRIORITY_MESH,
    PRIORITY_ELSEWHERE,
};

struct rule {
    const char *interface;
    uint32_t priority;
    struct prefix to;
    uint8_t ip_protocol;
};

typedef ARRAY(struct rule) rule_array;

static void write_rule(struct netlink *netlink, uint16_t type, const struct rule *rule)
{
    struct fib_rule_hdr header = {
        .family = AF_INET, .dst_len = rule->to.length, .action = FR_ACT_UNREACHABLE};
    if (rule->priority == PRIORITY_IP_PROTOCOL)
        header.action = FR_ACT_BLACKHOLE;
    if (rule->priority == PRIORITY_MESH) {
        header.action = FR_ACT_TO_TBL;
        header.table = RT_TABLE_MAIN;
    }
    struct nlmsghdr *request =
        netlink_add(netlink, type, type == RTM_NEWRULE ? NLM_F_CREATE : 0, &header, sizeof header);
    mnl_attr_put_u32(request, FRA_PRIORITY, rule->priority);
    mnl_attr_put_strz(request, FRA_IIFNAME, rule->interface);
    mnl_attr_put_u8(request, FRA_PROTOCOL, ROUTE_PROTOCOL_HOPD);
    if (rule->ip_protocol)
        mnl_attr_put_u8(request, FRA_IP_PROTO, rule->ip_protocol);
    if (rule->to.length)
        mnl_attr_put_u32(request, FRA_DST, htonl(rule->to.address));
    /* Otherwise a packet for a node that has no route would take the machine's default route. */
    if (rule->priority == PRIORITY_MESH && rule->to.length)
        mnl_attr_put_u32(request, FRA_SUPPRESS_PREFIXLEN, rule->to.length - 1);
    else if (rule->priority == PRIORITY_MESH)
        mnl_attr_put_u32(request, FRA_TABLE, ROUTE_TABLE_ANNOUNCED);
}

/* In an order in which each can be added without letting anything through. */
static void list_wanted(struct rules rules, const char *name, rule_array *wanted)
{
    if (rules.ip_protocol)
        ARRAY_PUSH(NULL, wanted, (struct rule){name, PRIORITY_IP_PROTOCOL, {0}, rules.ip_protocol});
    if (!rules.fence)
        return;
    ARRAY_PUSH(NULL, wanted, (struct rule){name, PRIORITY_ELSEWHERE, {0}, 0});
    ARRAY_EACH (reserved, &rules.fence->reserved)
        ARRAY_PUSH(NULL, wanted, (struct rule){name, PRIORITY_RESERVED, *reserved, 0});
    ARRAY_PUSH(NULL, wanted, (struct rule){name, PRIORITY_MESH, rules.fence->mesh, 0});
    if (rules.fence->accepted.count)
        ARRAY_PUSH(NULL, wanted, (struct rule){name, PRIORITY_MESH, {0}, 0});
}

struct survey {
    const struct interfaces *interfaces;
    rule_array present;
};

static int visit_rule(const struct nlmsghdr *message, void *context)
{
    struct survey *survey = context;
    const struct fib_rule_hdr *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *name = netlink_attribute(message, sizeof *header, FRA_IIFNAME);
    const struct nlattr *owner = netlink_attribute(message, sizeof *header, FRA_PROTOCOL);
    const struct nlattr *number = netlink_attribute(message, sizeof *header, FRA_IP_PROTO);
    if (!name || !owner || mnl_attr_get_u8(owner) != ROUTE_PROTOCOL_HOPD)
        return MNL_CB_OK;
    struct rule rule = {
        .priority = netlink_u32(message, sizeof *header, FRA_PRIORITY),
        .to = {ntohl(netlink_u32(message, sizeof *header, FRA_DST)), header->dst_len},
        .ip_protocol = number ? mnl_attr_get_u8(number) : 0,
    };
    for (size_t i = 0; i < survey->interfaces->count; i++) {
        rule.interface = survey->interfaces->items[i].name;
        if (strcmp(rule.interface, mnl_attr_get_str(name)) == 0)
            ARRAY_PUSH(NULL, &survey->present, rule);
    }
    return MNL_CB_OK;
}

static bool is_among(const rule_array *rules, const struct rule *rule)
{
    ARRAY_EACH (other, rules)
        if (other->interface == rule->interface && other->priority == rule->priority &&
            other->to.address == rule->to.address && other->to.length == rule->to.length &&
            other->ip_protocol == rule->ip_protocol)
            return true;
    return false;
}

bool rules_set(struct rules rules, const struct interfaces *interfaces, struct netlink *netlink,
               struct error *error)
{
    rule_array wanted = {0};
    for (size_t i = 0; i < interfaces->count; i++)
        list_wanted(rules, interfaces->items[i].name, &wanted);
    /* A kernel that cannot list rules has none, and says what is wrong when it is given one. */
    struct survey survey = {.interfaces = interfaces};
    struct fib_rule_hdr query = {.family = AF_INET};
    netlink_query(netlink, RTM_GETRULE, NLM_F_DUMP, &query, sizeof query, visit_rule, &survey);
    ARRAY_EACH (rule, &wanted)
        if (!is_among(&survey.present, rule))
            write_rule(netlink, RTM_NEWRULE, rule);
    ARRAY_EACH (rule, &survey.present)
        if (!is_among(&wanted, rule))
            write_rule(netlink, RTM_DELRULE, rule);
    ARRAY_FREE(&wanted);
    ARRAY_FREE(&survey.present);
    int cause = netlink_commit(netlink);
    return !cause || error_set(error,
                               "cannot change the routing rules, which need Linux 4.17 with "
                               "CONFIG_IP_MULTIPLE_TABLES: %s",
                               strerror(cause));
}
