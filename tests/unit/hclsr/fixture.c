#include "tests/unit/hclsr/fixture.h"

static ipv4 address_of(unsigned host)
{
    return host ? HOST(host) : 0;
}

void tell_hello(unsigned sender, struct told_hello hello)
{
    struct hclsr_entry entries[16] = {
        {HOST(ME), 0, 0, HCLSR_SYMMETRIC | (hello.chooses ? HCLSR_GATEWAY : 0)}};
    size_t count = !hello.deaf;
    for (const struct listed *other = hello.others; other && other->host; other++)
        entries[count++] = (struct hclsr_entry){HOST(other->host), address_of(other->head),
                                                other->degree, HCLSR_SYMMETRIC};
    uint8_t bytes[HCLSR_BODY_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    hclsr_hello_write(&body,
                      (struct hclsr_standing){address_of(hello.head), hello.degree, hello.size},
                      (struct hclsr_part){0, 1}, entries, count);
    bench_message(sender, (struct olsr_message){.type = HCLSR_HELLO,
                                                .ttl = 1,
                                                .originator = HOST(sender),
                                                .validity = 6 * SECOND,
                                                .body = bytes,
                                                .size = body.size});
}

void tell_ctc(unsigned sender, struct told_ctc ctc)
{
    uint8_t link_bytes[HCLSR_LINK_SIZE], member_bytes[64], group_bytes[80], bytes[128];
    struct writer links = writer_of(link_bytes, sizeof link_bytes);
    if (ctc.link)
        hclsr_link_write(&links, (struct hclsr_link){HOST(ctc.link), ctc.link_hops});
    struct writer members = writer_of(member_bytes, sizeof member_bytes);
    for (const unsigned *member = ctc.members; member && *member; member++)
        writer_u32(&members, HOST(*member));
    struct writer groups = writer_of(group_bytes, sizeof group_bytes);
    if (ctc.group)
        hclsr_group_write(&groups, &(struct hclsr_group){.head = HOST(ctc.from)});
    if (!ctc.resigned)
        hclsr_group_write(&groups, &(struct hclsr_group){HOST(ctc.group ? ctc.group : ctc.from),
                                                         ctc.group_hops,
                                                         reader_of(member_bytes, members.size)});
    struct writer body = writer_of(bytes, sizeof bytes);
    hclsr_ctc_write(&body, &(struct hclsr_ctc){.standing = {address_of(ctc.parent), ctc.degree, 1},
                                               .part.count = 1,
                                               .level = ctc.level,
                                               .resigned = ctc.resigned,
                                               .links = reader_of(link_bytes, links.size),
                                               .groups = reader_of(group_bytes, groups.size)});
    bench_message(sender, (struct olsr_message){.type = HCLSR_CTC,
                                                .ttl = MAX(ctc.ttl, 1),
                                                .hops = ctc.hops,
                                                .sequence = ctc.sequence,
                                                .originator = HOST(ctc.from),
                                                .validity = 6 * SECOND << ctc.level,
                                                .body = bytes,
                                                .size = body.size});
}

unsigned own_head(unsigned level)
{
    const struct hclsr *hclsr = bench.node.instance;
    ipv4 head = hclsr->levels[level].standing.head;
    return head ? head - HOST(0) : 0;
}

void become_head(void)
{
    bench_run(7.5);
    cr_assert_eq(own_head(0), ME);
    bench.sent.count = 0;
}

int next_hello_flags(unsigned host)
{
    struct olsr_message message = bench_await(HCLSR_HELLO);
    struct hclsr_hello hello;
    cr_assert(hclsr_hello_open(&message, &hello));
    for (struct hclsr_entry entry; hclsr_entry_next(&hello, &entry);)
        if (entry.address == HOST(host))
            return entry.flags;
    return -1;
}

size_t count_ctcs(unsigned originator, unsigned level, struct olsr_message *last)
{
    size_t count = 0;
    ARRAY_EACH (sent, &bench.sent) {
        struct olsr_packet packet;
        cr_assert(olsr_packet_open(sent->bytes, sent->size, &packet));
        struct hclsr_ctc ctc;
        for (struct olsr_message message; olsr_packet_next(&packet, &message);) {
            if (message.type != HCLSR_CTC || message.originator != HOST(originator) ||
                !hclsr_ctc_open(&message, &ctc) || ctc.level != level)
                continue;
            count++;
            if (last)
                *last = message;
        }
    }
    return count;
}
