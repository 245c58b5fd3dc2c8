#include <criterion/criterion.h>

#include "emulator/engine/race.h"

Test(race, the_stride_grows_even_if_every_turn_waits_long_for_its_threads)
{
    nanos stride = MILLISECOND;
    for (int turn = 0; turn < 30; turn++)
        stride = race_adapt_stride(stride, 3 * SESSION_PROGRESS_INTERVAL, true);
    cr_expect_gt(stride, SECOND);
}

Test(race, the_stride_is_what_the_slowest_lane_covers_in_a_turn)
{
    cr_expect_eq(race_adapt_stride(SECOND, SESSION_PROGRESS_INTERVAL, false), SECOND);
    cr_expect_eq(race_adapt_stride(0, SESSION_PROGRESS_INTERVAL, false), MILLISECOND);
}
