#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/rng.h"
#include "node/core/plugin.h"

struct sample {
    enum quantity kind;
    const char *text;
    double value;
};

Test(quantity, units_are_read_in_any_case_and_spacing)
{
    static const struct sample samples[] = {
        {QUANTITY_TIME, "250ms", 0.25},      {QUANTITY_TIME, " 15 MIN ", 900},
        {QUANTITY_TIME, "20", 20},           {QUANTITY_TIME, "9\u00a0\u00b5s", 9e-6},
        {QUANTITY_DISTANCE, "3km", 3000},    {QUANTITY_SPEED, "36 km/h", 10},
        {QUANTITY_RATE, "54Mbit/s", 54e6},   {QUANTITY_SHARE, "10 %", 0.1},
        {QUANTITY_NUMBER, "1.0E-4", 0.0001}, {QUANTITY_FLAG, "Yes", 1},
    };
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        struct error error;
        double value;
        cr_assert(quantity_parse(samples[i].kind, samples[i].text, &value, &error), "%s",
                  error.text);
        cr_assert_eq(value, samples[i].value, "%s", samples[i].text);
    }
}

Test(quantity, what_is_not_plainly_a_value_is_refused_and_quoted)
{
    static const struct sample samples[] = {
        {QUANTITY_TIME, "", 0},      {QUANTITY_TIME, "20m", 0},    {QUANTITY_TIME, "nan", 0},
        {QUANTITY_TIME, "1e999", 0}, {QUANTITY_TIME, "0x10", 0},   {QUANTITY_TIME, "1,5s", 0},
        {QUANTITY_RATE, "2MB/s", 0}, {QUANTITY_INTEGER, "1.5", 0}, {QUANTITY_FLAG, "maybe", 0},
        {QUANTITY_TIME, "5s 6s", 0},
    };
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        struct error error;
        double value;
        cr_assert_not(quantity_parse(samples[i].kind, samples[i].text, &value, &error), "%s",
                      samples[i].text);
        cr_assert(strstr(error.text, samples[i].text));
    }
}

Test(quantity, formatted_values_read_back_exactly)
{
    static const enum quantity kinds[] = {QUANTITY_TIME, QUANTITY_RATE, QUANTITY_SHARE};
    struct rng rng = {3};
    for (int round = 0; round < 600; round++) {
        enum quantity kind = kinds[round % 3];
        double value = pow(10, rng_between(&rng, -8, 10));
        double again;
        cr_assert(
            quantity_parse(kind, quantity_format(kind, value).text, &again, &(struct error){0}));
        cr_assert_eq(again, value);
    }
    cr_assert_str_eq(quantity_format(QUANTITY_TIME, 0.25).text, "250ms");
    cr_assert_str_eq(quantity_format(QUANTITY_RATE, 54e6).text, "54Mbit");
}

Test(protocols, every_descriptor_fits_the_hosts_limits_and_accepts_its_own_defaults)
{
    for (size_t i = 0; protocols[i]; i++) {
        struct error error;
        cr_assert(protocol_check(protocols[i], &error), "%s: %s", protocols[i]->name, error.text);
        cr_assert_eq(protocol_find(protocols[i]->name), protocols[i]);
    }
}
