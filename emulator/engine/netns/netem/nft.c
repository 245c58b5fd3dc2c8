#include "emulator/engine/netns/netem/nft.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/netfilter/nfnetlink.h>

enum {
    MARKER_SIZE = NLMSG_SPACE(sizeof(struct nfgenmsg)), /* of a batch's beginning or end */
};

struct expression {
    struct nlattr *item;
    struct nlattr *data;
};

static size_t batch_size(const struct nft *nft)
{
    return nft->last ? (size_t)((char *)mnl_nlmsg_get_payload_tail(nft->last) - nft->batch) : 0;
}

static struct nlmsghdr *append(struct nft *nft, uint16_t type, uint16_t flags, uint8_t family)
{
    nft->last = mnl_nlmsg_put_header(nft->batch + batch_size(nft));
    nft->last->nlmsg_type = type;
    nft->last->nlmsg_flags = NLM_F_REQUEST | flags;
    struct nfgenmsg *header = mnl_nlmsg_put_extra_header(nft->last, sizeof *header);
    *header = (struct nfgenmsg){family, NFNETLINK_V0, htons(NFNL_SUBSYS_NFTABLES)};
    return nft->last;
}

static void note_failure(struct nft *nft, int cause)
{
    if (!nft->failure)
        nft->failure = cause;
}

/* The kernel works through a batch within the call that sends it, and answers only refusals. */
static void flush(struct nft *nft)
{
    append(nft, NFNL_MSG_BATCH_END, 0, AF_UNSPEC);
    if (send(nft->socket, nft->batch, batch_size(nft), 0) < 0)
        note_failure(nft, errno);
    nft->last = NULL;
    struct {
        struct nlmsghdr header;
        struct nlmsgerr refusal;
    } answer;
    ssize_t size;
    while ((size = recv(nft->socket, &answer, sizeof answer, MSG_DONTWAIT)) > 0 || errno == ENOBUFS)
        note_failure(nft, size > 0 ? -answer.refusal.error : ENOBUFS);
}

struct nlmsghdr *nft_add(struct nft *nft, uint16_t type, uint8_t family)
{
    if (batch_size(nft) + NFT_REQUEST_SIZE_MAX + MARKER_SIZE > sizeof nft->batch)
        flush(nft);
    if (!nft->last)
        append(nft, NFNL_MSG_BATCH_BEGIN, 0, AF_UNSPEC);
    uint16_t flags = type == NFT_MSG_DELSETELEM ? 0 : NLM_F_CREATE | NLM_F_APPEND;
    return append(nft, NFNL_SUBSYS_NFTABLES << 8 | type, flags, family);
}

int nft_commit(struct nft *nft)
{
    if (nft->last)
        flush(nft);
    int failure = nft->failure;
    nft->failure = 0;
    return failure;
}

void nft_put_number(struct nlmsghdr *request, uint16_t type, uint32_t number)
{
    mnl_attr_put_u32(request, type, htonl(number));
}

void nft_put_value(struct nlmsghdr *request, uint16_t type, const void *value, size_t size)
{
    struct nlattr *nest = mnl_attr_nest_start(request, type);
    mnl_attr_put(request, NFTA_DATA_VALUE, size, value);
    mnl_attr_nest_end(request, nest);
}

static struct expression begin(struct nlmsghdr *rule, const char *name)
{
    struct nlattr *item = mnl_attr_nest_start(rule, NFTA_LIST_ELEM);
    mnl_attr_put_strz(rule, NFTA_EXPR_NAME, name);
    return (struct expression){item, mnl_attr_nest_start(rule, NFTA_EXPR_DATA)};
}

static void end(struct nlmsghdr *rule, struct expression expression)
{
    mnl_attr_nest_end(rule, expression.data);
    mnl_attr_nest_end(rule, expression.item);
}

void nft_load_meta(struct nlmsghdr *rule, enum nft_meta_keys key, unsigned word)
{
    struct expression meta = begin(rule, "meta");
    nft_put_number(rule, NFTA_META_KEY, key);
    nft_put_number(rule, NFTA_META_DREG, NFT_REG32_00 + word);
    end(rule, meta);
}

void nft_load_constant(struct nlmsghdr *rule, const void *value, size_t size)
{
    struct expression immediate = begin(rule, "immediate");
    nft_put_number(rule, NFTA_IMMEDIATE_DREG, NFT_REG32_00);
    nft_put_value(rule, NFTA_IMMEDIATE_DATA, value, size);
    end(rule, immediate);
}

void nft_require(struct nlmsghdr *rule, enum nft_cmp_ops comparison, const void *value, size_t size)
{
    struct expression compare = begin(rule, "cmp");
    nft_put_number(rule, NFTA_CMP_SREG, NFT_REG32_00);
    nft_put_number(rule, NFTA_CMP_OP, comparison);
    nft_put_value(rule, NFTA_CMP_DATA, value, size);
    end(rule, compare);
}

void nft_look_up(struct nlmsghdr *rule, const char *map)
{
    struct expression lookup = begin(rule, "lookup");
    mnl_attr_put_strz(rule, NFTA_LOOKUP_SET, map);
    nft_put_number(rule, NFTA_LOOKUP_SREG, NFT_REG32_00);
    nft_put_number(rule, NFTA_LOOKUP_DREG, NFT_REG32_00);
    end(rule, lookup);
}

void nft_store_meta(struct nlmsghdr *rule, enum nft_meta_keys key)
{
    struct expression meta = begin(rule, "meta");
    nft_put_number(rule, NFTA_META_KEY, key);
    nft_put_number(rule, NFTA_META_SREG, NFT_REG32_00);
    end(rule, meta);
}

void nft_store_in_frame(struct nlmsghdr *rule, uint32_t offset, uint32_t size)
{
    struct expression payload = begin(rule, "payload");
    nft_put_number(rule, NFTA_PAYLOAD_SREG, NFT_REG32_00);
    nft_put_number(rule, NFTA_PAYLOAD_BASE, NFT_PAYLOAD_LL_HEADER);
    nft_put_number(rule, NFTA_PAYLOAD_OFFSET, offset);
    nft_put_number(rule, NFTA_PAYLOAD_LEN, size);
    end(rule, payload);
}

void nft_copy_to_device(struct nlmsghdr *rule)
{
    struct expression copy = begin(rule, "dup");
    nft_put_number(rule, NFTA_DUP_SREG_DEV, NFT_REG32_00);
    end(rule, copy);
}

void nft_accept(struct nlmsghdr *rule)
{
    struct expression immediate = begin(rule, "immediate");
    nft_put_number(rule, NFTA_IMMEDIATE_DREG, NFT_REG_VERDICT);
    struct nlattr *data = mnl_attr_nest_start(rule, NFTA_IMMEDIATE_DATA);
    struct nlattr *verdict = mnl_attr_nest_start(rule, NFTA_DATA_VERDICT);
    nft_put_number(rule, NFTA_VERDICT_CODE, NF_ACCEPT);
    mnl_attr_nest_end(rule, verdict);
    mnl_attr_nest_end(rule, data);
    end(rule, immediate);
}
