#include "emulator/engine/netns/netem/ruleset.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/netfilter_bridge.h>
#include <math.h>
#include <stdio.h>

#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"

#define TABLE "hopyard"
#define CHAIN "forward"
#define MAP "links"

enum {
    /* The kernel only keeps these, for `nft list ruleset` to print the map by. */
    TYPE_OF_INTERFACE = 20,
    TYPE_OF_CLASS = 23,
    TYPE_BITS = 6,

    PASSAGES_PER_REQUEST = 800, /* of 32 bytes each */
    HOOK_EGRESS = 1,            /* older headers lack NF_NETDEV_EGRESS */
};

struct chain {
    uint8_t family;
    const char *name;
    uint32_t hook;
    const char *device; /* or NULL */
    uint32_t policy;
};

struct rule {
    struct nlmsghdr *request;
    struct nlattr *expressions;
};

static void add_chain(struct nft *nft, const struct chain *chain)
{
    mnl_attr_put_strz(nft_add(nft, NFT_MSG_NEWTABLE, chain->family), NFTA_TABLE_NAME, TABLE);
    struct nlmsghdr *request = nft_add(nft, NFT_MSG_NEWCHAIN, chain->family);
    mnl_attr_put_strz(request, NFTA_CHAIN_TABLE, TABLE);
    mnl_attr_put_strz(request, NFTA_CHAIN_NAME, chain->name);
    mnl_attr_put_strz(request, NFTA_CHAIN_TYPE, "filter");
    nft_put_number(request, NFTA_CHAIN_POLICY, chain->policy);
    struct nlattr *hook = mnl_attr_nest_start(request, NFTA_CHAIN_HOOK);
    nft_put_number(request, NFTA_HOOK_HOOKNUM, chain->hook);
    nft_put_number(request, NFTA_HOOK_PRIORITY, 0);
    if (chain->device)
        mnl_attr_put_strz(request, NFTA_HOOK_DEV, chain->device);
    mnl_attr_nest_end(request, hook);
}

static struct rule begin_rule(struct nft *nft, const struct chain *chain)
{
    struct nlmsghdr *request = nft_add(nft, NFT_MSG_NEWRULE, chain->family);
    mnl_attr_put_strz(request, NFTA_RULE_TABLE, TABLE);
    mnl_attr_put_strz(request, NFTA_RULE_CHAIN, chain->name);
    return (struct rule){request, mnl_attr_nest_start(request, NFTA_RULE_EXPRESSIONS)};
}

static void end_rule(struct rule rule)
{
    mnl_attr_nest_end(rule.request, rule.expressions);
}

static void add_map(struct nft *nft, size_t capacity)
{
    struct nlmsghdr *request = nft_add(nft, NFT_MSG_NEWSET, NFPROTO_BRIDGE);
    mnl_attr_put_strz(request, NFTA_SET_TABLE, TABLE);
    mnl_attr_put_strz(request, NFTA_SET_NAME, MAP);
    nft_put_number(request, NFTA_SET_ID, 1);
    nft_put_number(request, NFTA_SET_FLAGS, NFT_SET_MAP);
    nft_put_number(request, NFTA_SET_KEY_TYPE, TYPE_OF_INTERFACE << TYPE_BITS | TYPE_OF_INTERFACE);
    nft_put_number(request, NFTA_SET_KEY_LEN, 2 * sizeof(uint32_t));
    nft_put_number(request, NFTA_SET_DATA_TYPE, TYPE_OF_CLASS);
    nft_put_number(request, NFTA_SET_DATA_LEN, sizeof(uint32_t));
    /* With a size, the kernel chooses a hash table that never has to grow. */
    struct nlattr *description = mnl_attr_nest_start(request, NFTA_SET_DESC);
    nft_put_number(request, NFTA_SET_DESC_SIZE, capacity);
    mnl_attr_nest_end(request, description);
}

static bool is_lacking(int cause)
{
    return cause == ENOENT || cause == EOPNOTSUPP || cause == EAFNOSUPPORT;
}

bool ruleset_create(struct nft *nft, size_t capacity, struct error *error)
{
    struct chain chain = {NFPROTO_BRIDGE, CHAIN, NF_BR_FORWARD, NULL, NF_DROP};
    add_chain(nft, &chain);
    add_map(nft, capacity);

    /* meta protocol != arp  meta priority set iif . oif map @links  accept */
    struct rule rule = begin_rule(nft, &chain);
    uint16_t arp = htons(ETH_P_ARP);
    nft_load_meta(rule.request, NFT_META_PROTOCOL, 0);
    nft_require(rule.request, NFT_CMP_NEQ, &arp, sizeof arp);
    nft_load_meta(rule.request, NFT_META_IIF, 0);
    nft_load_meta(rule.request, NFT_META_OIF, 1);
    nft_look_up(rule.request, MAP);
    nft_store_meta(rule.request, NFT_META_PRIORITY);
    nft_accept(rule.request);
    end_rule(rule);

    int cause = nft_commit(nft);
    if (is_lacking(cause))
        return error_set(error, "this kernel has no nftables for bridges; try `sudo modprobe -a "
                                "nf_tables nft_meta_bridge`, or use --medium air");
    return !cause || namespaces_explain(error, "create nftables rules", cause);
}

static void put_passage(struct nlmsghdr *request, uint16_t verb, const struct passage *passage)
{
    uint32_t key[] = {FIRST_PORT_INDEX + passage->from, FIRST_PORT_INDEX + passage->to};
    struct nlattr *element = mnl_attr_nest_start(request, NFTA_LIST_ELEM);
    nft_put_value(request, NFTA_SET_ELEM_KEY, key, sizeof key);
    if (verb == NFT_MSG_NEWSETELEM)
        nft_put_value(request, NFTA_SET_ELEM_DATA, &passage->priority, sizeof passage->priority);
    mnl_attr_nest_end(request, element);
}

static void put_passages(struct nft *nft, uint16_t verb, const passage_array *passages)
{
    for (size_t first = 0; first < passages->count; first += PASSAGES_PER_REQUEST) {
        struct nlmsghdr *request = nft_add(nft, verb, NFPROTO_BRIDGE);
        mnl_attr_put_strz(request, NFTA_SET_ELEM_LIST_TABLE, TABLE);
        mnl_attr_put_strz(request, NFTA_SET_ELEM_LIST_SET, MAP);
        struct nlattr *list = mnl_attr_nest_start(request, NFTA_SET_ELEM_LIST_ELEMENTS);
        for (size_t i = first; i < MIN(first + PASSAGES_PER_REQUEST, passages->count); i++)
            put_passage(request, verb, &passages->items[i]);
        mnl_attr_nest_end(request, list);
    }
}

bool ruleset_change(struct nft *nft, const passage_array *closed, const passage_array *opened,
                    struct error *error)
{
    put_passages(nft, NFT_MSG_DELSETELEM, closed);
    put_passages(nft, NFT_MSG_NEWSETELEM, opened);
    int cause = nft_commit(nft);
    return !cause || namespaces_explain(error, "change the nftables map of links", cause);
}

/* Registers are compared byte by byte, and a random one is as random in either order. */
static void require_chance(struct nlmsghdr *rule, double share)
{
    uint32_t threshold = htonl((uint32_t)round(share * UINT32_MAX));
    nft_load_meta(rule, NFT_META_PRANDOM, 0);
    nft_require(rule, NFT_CMP_LTE, &threshold, sizeof threshold);
}

/* The copy comes through the chain too, where its mark keeps it from being copied again. */
static void add_duplication(struct rule rule, uint32_t port, double share)
{
    uint32_t copied = 1, device = FIRST_PORT_INDEX + port;
    nft_load_meta(rule.request, NFT_META_MARK, 0);
    nft_require(rule.request, NFT_CMP_NEQ, &copied, sizeof copied);
    require_chance(rule.request, share);
    nft_load_constant(rule.request, &copied, sizeof copied);
    nft_store_meta(rule.request, NFT_META_MARK);
    nft_load_constant(rule.request, &device, sizeof device);
    nft_copy_to_device(rule.request);
    end_rule(rule);
}

static void add_corruption(struct rule rule, double share)
{
    uint16_t unknown = htons(ETH_P_802_EX1);
    require_chance(rule.request, share);
    nft_load_constant(rule.request, &unknown, sizeof unknown);
    nft_store_in_frame(rule.request, 2 * ETH_ALEN, sizeof unknown);
    end_rule(rule);
}

bool ruleset_impair_port(struct nft *nft, uint32_t port, const struct radio *radio,
                         struct error *error)
{
    if (radio->duplicate == 0 && radio->corrupt == 0)
        return true;
    char device[16];
    snprintf(device, sizeof device, PORT_NAME_FORMAT, port);
    struct chain chain = {NFPROTO_NETDEV, device, HOOK_EGRESS, device, NF_ACCEPT};
    add_chain(nft, &chain);
    if (radio->duplicate > 0)
        add_duplication(begin_rule(nft, &chain), port, radio->duplicate);
    if (radio->corrupt > 0)
        add_corruption(begin_rule(nft, &chain), radio->corrupt);
    int cause = nft_commit(nft);
    if (is_lacking(cause))
        return error_set(error, "this kernel cannot duplicate or corrupt frames, which takes Linux "
                                "5.16 and the module nft_dup_netdev; use --medium air");
    return !cause || namespaces_explain(error, "create nftables rules", cause);
}
