/* Running the programs as an ordinary user, with the usual soft limit on open files. */
#include <criterion/criterion.h>
#include <grp.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tests/support/lab.h"

static void must(bool done)
{
    if (!done)
        _exit(99);
}

void lab_become_user_with_tun_mode(mode_t tun_mode)
{
    if (geteuid() == 0) {
        umask(0);
        must(unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) == 0);
        must(mount("tmpfs", "/dev/net", "tmpfs", 0, "mode=755") == 0);
        must(mknod("/dev/net/tun", S_IFCHR | tun_mode, makedev(10, 200)) == 0);
        must(setgroups(0, NULL) == 0 && setgid(LAB_NOBODY) == 0 && setuid(LAB_NOBODY) == 0);
    }
    struct rlimit files;
    must(getrlimit(RLIMIT_NOFILE, &files) == 0);
    files.rlim_cur = MIN(files.rlim_max, 1024);
    must(setrlimit(RLIMIT_NOFILE, &files) == 0);
}

void lab_become_user(void)
{
    lab_become_user_with_tun_mode(0666);
}

void lab_require_user(void)
{
    lab_require_tun();
    cr_assert_eq(chmod(scratch_folder(), 0777), 0);
    if (command_wait(command_spawn(ARGUMENTS("unshare", "-rn", "true"), lab_become_user))->status)
        cr_skip_test("this host gives an ordinary user no namespaces");
}

void lab_prepare_for_user(const char *yaml)
{
    lab_require_user();
    cr_assert_eq(chmod(scratch_write("lab.yaml", yaml), 0644), 0);
    cr_assert_eq(
        command_execute(ARGUMENTS("install", built_program("hopyard"), built_program("hopd"),
                                  built_program("libhopyard-hold.so"), "."))
            ->status,
        0);
}
