#include "base/address_range.h"

#include <criterion/criterion.h>

#include "base/rng.h"

TestSuite(address_set);

Test(address_set, near_addresses_share_a_bitmap)
{
    struct address_set set = {0};
    const ipv4 addresses[] = {0x0a000100, 0x0a000001, 0x0a00000a, 0x0a000003};
    for (size_t i = 0; i < COUNT_OF(addresses); i++)
        address_set_add(NULL, &set, addresses[i]);
    uint8_t bytes[64];
    struct writer writer = writer_of(bytes, sizeof bytes);
    cr_expect_eq(address_range_write(&set, 0, &writer), 0);
    const uint8_t expected[] = {0, 0, 0,    0,    255, 255, 255, 255, 10, 0,   0,
                                1, 2, 0xa0, 0x40, 10,  0,   1,   0,   1,  0x80};
    cr_assert_eq(writer.size, sizeof expected);
    cr_expect_arr_eq(bytes, expected, sizeof expected);
    address_set_free(&set);
}

static struct address_set random_set(struct rng *rng, uint32_t span)
{
    struct address_set set = {0};
    for (int i = 0; i < 300; i++)
        address_set_add(NULL, &set, 0x0a000000 + rng_below(rng, span));
    return set;
}

static void expect_same(const struct address_set *set, const struct address_set *expected)
{
    cr_assert(set->count == expected->count && set->digest == expected->digest);
    uint32_t walked = 0;
    ipv4 previous = 0;
    ADDRESS_SET_EACH (address, set) {
        cr_assert(address_set_has(expected, address) && (!walked++ || address > previous));
        previous = address;
    }
    cr_assert_eq(walked, expected->count);
}

Test(address_set, a_set_sent_in_parts_replaces_any_other)
{
    struct rng rng = {1};
    for (uint32_t span = 100; span < 10000000; span *= 3) {
        struct address_set sent = random_set(&rng, span);
        struct address_set held = random_set(&rng, span);
        ipv4 next = 0;
        do {
            uint8_t bytes[40];
            struct writer writer = writer_of(bytes, sizeof bytes);
            ipv4 member = next ? next : address_set_first(&sent);
            next = address_range_write(&sent, next, &writer);
            struct reader reader = reader_of(bytes, writer.size);
            struct address_range range;
            cr_assert(address_range_read(&reader, &range));
            cr_assert(address_range_has(&range, member) && !address_range_has(&range, member - 1));
            struct address_set updated = address_range_apply(NULL, &range, &held);
            address_set_free(&held);
            held = updated;
        } while (next);
        expect_same(&held, &sent);
        address_set_free(&sent);
        address_set_free(&held);
    }
}

Test(address_set, the_digest_depends_only_on_the_members)
{
    struct address_set odd = {0};
    struct address_set low = {0};
    struct address_set all = {0};
    for (ipv4 address = 6; address > 0; address--) {
        address_set_add(NULL, address % 2 ? &odd : &low, address);
        address_set_add(NULL, &all, address);
    }
    address_set_add(NULL, &low, 1);
    address_set_merge(NULL, &odd, &low);
    cr_expect(odd.count == 6 && odd.digest == all.digest);
    cr_expect(address_set_remove(&odd, 3) && odd.digest != all.digest);
    cr_expect(address_set_add(NULL, &odd, 3) && odd.digest == all.digest);
    address_set_free(&odd);
    address_set_free(&low);
    address_set_free(&all);
}

Test(address_set, bitmaps_that_overlap_overrun_or_leave_the_range_are_refused)
{
    const uint8_t good[] = {0, 0, 0, 1, 0, 0, 0, 20, 0, 0, 0, 1, 1, 0x81, 0, 0, 0, 20, 1, 0x80};
    const uint8_t faults[][2] = {{0, 0}, {3, 2}, {7, 19}, {17, 8}, {18, 2}, {19, 0x40}, {19, 0}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        uint8_t bytes[sizeof good];
        memcpy(bytes, good, sizeof good);
        bytes[faults[i][0]] = faults[i][1];
        struct reader reader = reader_of(bytes, sizeof bytes);
        struct address_range range;
        cr_expect_eq(address_range_read(&reader, &range), i == 0, "fault %zu", i);
    }
}

Test(address_set, operations_on_whole_sets_agree_with_those_on_each_address)
{
    struct rng rng = {2};
    for (uint32_t span = 100; span < 50000; span *= 4) {
        struct address_set a = random_set(&rng, span), b = random_set(&rng, span);
        enum {
            EITHER,
            ONE,
            BOTH,
            FIRST,
            RESULTS
        };
        struct address_set expected[RESULTS] = {0}, got[RESULTS] = {0};
        for (ipv4 address = 0x0a000000; address < 0x0a000000 + span; address++) {
            bool in_a = address_set_has(&a, address), in_b = address_set_has(&b, address);
            bool is_in[RESULTS] = {in_a || in_b, in_a != in_b, in_a && in_b, in_a && !in_b};
            for (int i = 0; i < RESULTS; i++)
                if (is_in[i])
                    address_set_add(NULL, &expected[i], address);
        }
        address_set_merge(NULL, &got[EITHER], &a);
        address_set_merge(NULL, &got[EITHER], &b);
        got[ONE] = address_set_difference(NULL, &a, &b);
        address_set_merge(NULL, &got[FIRST], &a);
        got[BOTH] = address_set_extract(NULL, &got[FIRST], &b);
        address_set_subtract(&a, &b);
        expect_same(&a, &expected[FIRST]);
        for (int i = 0; i < RESULTS; i++) {
            expect_same(&got[i], &expected[i]);
            address_set_free(&got[i]);
            address_set_free(&expected[i]);
        }
        address_set_free(&a);
        address_set_free(&b);
    }
}

Test(address_set, the_lowest_and_the_highest_address_survive_the_wire)
{
    struct address_set sent = {0};
    const ipv4 addresses[] = {0, 31, 32, UINT32_MAX - 33, UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(addresses); i++)
        address_set_add(NULL, &sent, addresses[i]);
    uint8_t bytes[64];
    struct writer writer = writer_of(bytes, sizeof bytes);
    cr_assert_eq(address_range_write(&sent, 0, &writer), 0);
    struct reader reader = reader_of(bytes, writer.size);
    struct address_range range;
    cr_assert(address_range_read(&reader, &range));
    struct address_set held = address_range_apply(NULL, &range, &(struct address_set){0});
    expect_same(&held, &sent);
    address_set_free(&sent);
    address_set_free(&held);
}

Test(address_set, a_merge_beyond_the_limit_keeps_the_lowest_addresses)
{
    struct address_set halves[2] = {0}, lowest = {0};
    for (ipv4 address = 0; address < ADDRESS_SET_MAX + 100; address++) {
        address_set_add(NULL, &halves[address % 2], address);
        address_set_add(NULL, &lowest, address);
    }
    address_set_merge(NULL, &halves[0], &halves[1]);
    cr_expect_eq(halves[0].count, ADDRESS_SET_MAX);
    cr_expect_eq(halves[0].digest, lowest.digest);
    address_set_free(&halves[0]);
    address_set_free(&halves[1]);
    address_set_free(&lowest);
}
