/* Writes nftables requests, and sends them as one transaction. */
#pragma once

#include <netinet/in.h> /* before the kernel's headers, which then leave out their own copy */

#include <libmnl/libmnl.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>

#include "base/base.h"

enum {
    /* Within Linux's default send buffer, which an ordinary user cannot enlarge by much. */
    NFT_BATCH_SIZE = 196608,
    NFT_REQUEST_SIZE_MAX = 32768,
};

struct nft {
    int socket;            /* NETLINK_NETFILTER */
    struct nlmsghdr *last; /* the batch's last request; NULL while it is empty */
    int failure;           /* the first errno since the last nft_commit */
    _Alignas(struct nlmsghdr) char batch[NFT_BATCH_SIZE];
};

/* Adds a request, such as NFT_MSG_NEWTABLE. A batch that is full is carried out first. */
struct nlmsghdr *nft_add(struct nft *nft, uint16_t type, uint8_t family);

/* Returns 0 or the first errno. */
int nft_commit(struct nft *nft);

/* nftables wants its numbers big-endian, but a value as it would lie in a register. */
void nft_put_number(struct nlmsghdr *request, uint16_t type, uint32_t number);
void nft_put_value(struct nlmsghdr *request, uint16_t type, const void *value, size_t size);

/*
 * A rule's expressions, to go inside NFTA_RULE_EXPRESSIONS. They work on the first register;
 * nft_load_meta can also fill the 32-bit words after it.
 */
void nft_load_meta(struct nlmsghdr *rule, enum nft_meta_keys key, unsigned word);
void nft_load_constant(struct nlmsghdr *rule, const void *value, size_t size);
void nft_require(struct nlmsghdr *rule, enum nft_cmp_ops comparison, const void *value,
                 size_t size);
void nft_look_up(struct nlmsghdr *rule, const char *map);
void nft_store_meta(struct nlmsghdr *rule, enum nft_meta_keys key);
void nft_store_in_frame(struct nlmsghdr *rule, uint32_t offset, uint32_t size);
void nft_copy_to_device(struct nlmsghdr *rule);
void nft_accept(struct nlmsghdr *rule);
