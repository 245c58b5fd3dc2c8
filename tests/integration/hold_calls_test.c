/* The preloaded library: each family of calls. The acts are in tests/held/. */
#include <criterion/criterion.h>

#include "tests/support/held.h"

/* Each act of such a family waits for 500 s in a way of its own, and checks what it then finds. */
static void expect_long_waits(const char *family, size_t count)
{
    struct held held = held_run(SUBJECT(family), 1);
    size_t exact = 0;
    for (const char *at = held.command->out; (at = strstr(at, " took 500.000\n")); at++)
        exact++;
    cr_expect_eq(exact, count, "%s", held.command->out);
    cr_expect_eq(held.now / MILLISECOND, (nanos)count * 500000);
}

Test(hold_calls, sleeps_and_waits_for_signals_take_scenario_time)
{
    expect_long_waits("sleeps", 10);
}

Test(hold_calls, poll_select_and_epoll_take_scenario_time)
{
    expect_long_waits("polls", 8);
}

Test(hold_calls, sockets_time_out_and_stamp_packets_in_scenario_time)
{
    expect_long_waits("sockets", 8);
}

Test(hold_calls, alarms_and_timers_run_out_in_scenario_time)
{
    expect_long_waits("timers", 7);
}

Test(hold_calls, conditions_locks_and_queues_time_out_in_scenario_time)
{
    expect_long_waits("locks", 10);
}

Test(hold_calls, children_are_held_however_they_are_started)
{
    expect_long_waits("children", 8);
}

Test(hold_calls, all_clocks_show_scenario_time_and_computing_takes_none_unless_it_spins_on_one)
{
    const char *output = held_run(SUBJECT("clocks"), 1).command->out;
    EXPECT_TEXT(output, "calendar 1735689607, uptime 1007\nread took 7.000\ncompute took 0.000\n");
    EXPECT_TEXT(output, "spin took 2.00");
    EXPECT_TEXT(output, "spin_on_work took 1.00");
}

Test(hold_calls, racing_threads_lose_no_update_and_keep_one_order)
{
    const char *first = held_run(SUBJECT("threads"), 1).command->out;
    EXPECT_TEXT(first, "unlocked_counter took 0.020\n");
    EXPECT_TEXT(first, "contested_lock took");
    for (int i = 0; i < 3; i++)
        cr_expect_str_eq(held_run(SUBJECT("threads"), 1).command->out, first);
}

Test(hold_calls, random_bytes_and_ports_come_from_the_seed_and_addresses_are_fixed)
{
    const char *first = held_run(SUBJECT("random"), 1).command->out;
    cr_expect_eq(lines_in(first), 9);
    cr_expect_str_eq(held_run(SUBJECT("random"), 1).command->out, first);
    const char *other = held_run(SUBJECT("random"), 2).command->out;
    for (const char *line = first; *line; line = strchr(line, '\n') + 1) {
        const char *text = scratch_format("%.*s", (int)strcspn(line, "\n"), line);
        cr_expect_eq(!!strstr(other, text), !!strstr(text, "addresses"), "%s", text);
    }
}

Test(hold_calls, a_shell_keeps_scenario_time_in_jobs_pipes_and_traps)
{
    const char *script = "trap 'echo term at $(date -u +%T)' TERM\n"
                         "(sleep 60; kill $$) &\n"
                         "env -i timeout 90 sleep 100 | cat &\n"
                         "wait; wait; date -u +%FT%T";
    cr_expect_str_eq(held_run(ARGUMENTS("sh", "-c", script), 1).command->out,
                     "term at 00:01:00\n2025-01-01T00:01:30\n");
}

Test(hold_calls, python_keeps_scenario_time_and_repeats)
{
    const char *script =
        "import asyncio, os, queue, random, subprocess, threading, time\n"
        "start, news = time.monotonic(), queue.Queue()\n"
        "threading.Timer(100, news.put, [1]).start()\n"
        "news.get(timeout=200)\n"
        "asyncio.run(asyncio.sleep(100))\n"
        "subprocess.run(['sleep', '100'], capture_output=True)\n"
        "print(round(time.monotonic() - start, 2), random.random(), os.urandom(4), hash('a'))\n";
    const char *first = held_run(ARGUMENTS("python3", "-c", script), 1).command->out;
    cr_expect(strncmp(first, "300.0 ", 6) == 0, "%s", first);
    cr_expect_str_eq(held_run(ARGUMENTS("python3", "-c", script), 1).command->out, first);
    cr_expect_str_neq(held_run(ARGUMENTS("python3", "-c", script), 2).command->out, first);
}

#ifdef __x86_64__
Test(hold_calls, a_clock_that_is_looked_up_in_libc_shows_scenario_time)
{
    const char *script = "import ctypes, time\n"
                         "libc, now = ctypes.CDLL('libc.so.6'), (ctypes.c_long * 2)()\n"
                         "time.sleep(99.999)\n"
                         "while libc.time(None) < 1735689700: pass\n"
                         "libc.clock_gettime(time.CLOCK_MONOTONIC, now)\n"
                         "print(libc.time(None), now[0])\n";
    cr_expect_str_eq(held_run(ARGUMENTS("python3", "-c", script), 1).command->out,
                     "1735689700 1100\n");
}
#endif
