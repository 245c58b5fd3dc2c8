/* What a daemon can still do to files once it has dropped its privileges. */
#include "node/hopd/file_ban.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/linux/capability.h"
#include "tests/support/command.h"

enum {
    ASK_FOR_VERSION = 1,
};

static void impose_ban(void)
{
    struct error error;
    if (!capability_keep_only(0, &error) || !file_ban_impose(open("spared", O_PATH), &error))
        _exit(EXIT_FAILURE);
    static const struct {
        const char *path;
        int flags;
    } attempts[] = {{"own", O_RDONLY},
                    {"spared/own", O_WRONLY},
                    {"own", O_WRONLY},
                    {"spared/new", O_WRONLY | O_CREAT}};
    for (size_t i = 0; i < COUNT_OF(attempts); i++)
        dprintf(STDOUT_FILENO, "%d", open(attempts[i].path, attempts[i].flags, 0600) >= 0);
    dprintf(STDOUT_FILENO, "%d", unlink("own") == 0);
}

Test(file_ban, leaves_only_reading_and_writing_to_the_spared_files)
{
    if (syscall(SYS_landlock_create_ruleset, NULL, 0, ASK_FOR_VERSION) < 1)
        cr_skip_test("this kernel has no Landlock");
    cr_assert_eq(mkdir(scratch_path("spared"), 0700), 0);
    scratch_write("own", "");
    scratch_write("spared/own", "");
    struct command *banned = command_wait(command_spawn(ARGUMENTS("/bin/true"), impose_ban));
    cr_expect_str_eq(banned->out, "11000");
    cr_expect_str_eq(banned->err, "/bin/true: Permission denied\n");
}
