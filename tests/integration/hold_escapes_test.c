/* Each way in which a program can escape the preloaded library, or keep time from moving. */
#include <criterion/criterion.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "tests/support/held.h"

static void expect_end(struct held held, enum hold_end end, const char *reason)
{
    held = held_finish(held);
    cr_expect_eq(held.end, end, "%s: %s", reason, held.command->out);
    cr_expect_str_eq(held.error.text, reason);
}

static void expect_escape(const char *const *arguments, const char *reason)
{
    expect_end(held_start(arguments, 1, 60 * SECOND), HOLD_ESCAPED, reason);
}

Test(hold_escapes, a_static_program_is_caught_whether_it_waits_or_only_reads_the_clock)
{
    const char *program = built_program("subject-static");
    const char *reason = "subject-static is linked statically";
    expect_escape(ARGUMENTS(program, "sleeps"), reason);
    expect_escape(ARGUMENTS(program, "escapes", "nothing"), reason);
    expect_escape(ARGUMENTS("sh", "-c", "sleep 1; \"$0\" escapes nothing; true", program), reason);
}

Test(hold_escapes, a_go_program_is_caught_although_it_loads_the_library)
{
    command_expect(
        command_spawn(ARGUMENTS("objcopy", "--add-section",
                                scratch_format(".go.buildinfo=%s", scratch_write("s", "Go")),
                                built_program("subject"), "gopher"),
                      NULL),
        0, "");
    expect_escape(ARGUMENTS("./gopher"), "gopher is written in Go, which keeps time without libc");
}

Test(hold_escapes, a_program_with_threadsanitizer_is_caught)
{
    const char *source = scratch_write("racer.c", "int main(void) { return 0; }\n");
    command_expect(command_spawn(ARGUMENTS("cc", "-fsanitize=thread", "-o", "racer", source), NULL),
                   0, "");
    expect_escape(ARGUMENTS("./racer"),
                  "racer is built with ThreadSanitizer, which waits and signals by itself");
}

Test(hold_escapes, a_set_uid_program_is_caught)
{
    lab_require_root();
    struct statvfs disk;
    if (statvfs(scratch_folder(), &disk) < 0 || disk.f_flag & ST_NOSUID)
        cr_skip_test("the scratch folder allows no set-uid programs");
    command_expect(command_spawn(ARGUMENTS("install", "-o", "65534", "-m", "4755",
                                           built_program("subject"), "other"),
                                 NULL),
                   0, "");
    expect_escape(ARGUMENTS("./other"), "other is set-uid or set-gid, or has file capabilities");
}

Test(hold_escapes, a_raw_timed_system_call_is_caught_however_short)
{
    static const char *const calls[] = {"nanosleep", "ppoll", "epoll_pwait", "timerfd_settime",
                                        "setitimer"};
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        expect_escape(
            SUBJECT("escapes", calls[i]),
            scratch_format("subject makes a timed system call of its own (%s)", calls[i]));
    EXPECT_TEXT(held_run(SUBJECT("escapes", "zero_time_out"), 1).command->out, "took 0.000");
}

Test(hold_escapes, a_packet_ring_is_caught)
{
    expect_escape(SUBJECT("escapes", "packet_ring"),
                  "subject reads packets from a ring, which keeps the kernel's time");
}

Test(hold_escapes, a_child_that_loses_the_library_is_caught)
{
    expect_escape(SUBJECT("escapes", "lost_environment"), "sh runs without the preloaded library");
}

Test(hold_escapes, a_program_that_cannot_be_run_is_no_escape)
{
    struct held held = held_finish(held_start(ARGUMENTS("./missing"), 1, 60 * SECOND));
    cr_expect_eq(held.end, HOLD_RESTED, "%s", held.error.text);
    cr_expect_neq(held.command->status, 0);
}

Test(hold_escapes, a_program_that_never_rests_is_named)
{
    const char *script = "\"$0\" escapes endless_loop; true";
    expect_end(held_start(ARGUMENTS("sh", "-c", script, built_program("subject")), 1, SECOND / 5),
               HOLD_RESTLESS, "subject never rests: it has computed for 200ms");
}

Test(hold_escapes, a_program_that_was_stopped_from_outside_is_named)
{
    struct held held = held_start(ARGUMENTS("sleep", "1"), 1, SECOND);
    kill(held.command->pid, SIGSTOP);
    AWAIT(strstr(lab_proc(held.command->pid, "status"), "State:\tT"));
    cr_expect_eq(hold_visit(held.hold, &held.error), HOLD_RESTED);
    expect_end(held, HOLD_RESTLESS, "sleep has frozen for 1s");
}

Test(hold_escapes, a_program_that_was_stopped_and_continued_keeps_its_deadline)
{
    struct held held = held_start(ARGUMENTS("sleep", "9"), 1, 60 * SECOND);
    kill(held.command->pid, SIGSTOP);
    AWAIT(strstr(lab_proc(held.command->pid, "status"), "State:\tT"));
    kill(held.command->pid, SIGCONT);
    held = held_finish(held);
    cr_expect_eq(held.command->status, 0);
    cr_expect_eq(held.now, 9 * SECOND);
}
