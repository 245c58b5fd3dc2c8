/* make install and make uninstall. */
#include <criterion/criterion.h>

#include "tests/package/fixture.h"

Test(install, an_ordinary_user_runs_it_from_its_prefix)
{
    package_install();
    package_expect_runs();
}

#define STAGED "DESTDIR=\"$PWD/a stage\" PREFIX='/opt/R&D tools'"

Test(install, destdir_holds_every_file_and_no_file_names_it)
{
    package_make("install " STAGED);
    cr_expect_str_eq(package_shell("cd 'a stage/opt/R&D tools'; find . -path ./share/doc -prune -o "
                                   "! -type d -printf '%P %m\\n' | LC_ALL=C sort"),
                     "bin/hopd 755\n"
                     "bin/hopyard 755\n"
                     "lib/hopyard/libhopyard-hold.so 644\n"
                     "lib/systemd/system/hopd@.service 644\n"
                     "lib/wireshark/plugins/hopyard.lua 644\n"
                     "share/bash-completion/completions/hopd 777\n"
                     "share/bash-completion/completions/hopyard 644\n"
                     "share/hopyard/apparmor/hopyard 644\n"
                     "share/man/man1/hopyard.1 644\n"
                     "share/man/man5/hopyard-scenario.5 644\n"
                     "share/man/man8/hopd.8 644\n");
    const char *paths = package_shell("grep -rhI /opt/R 'a stage'");
    EXPECT_TEXT(paths, "ExecStart=\"/opt/R&D tools/bin/hopd\" ");
    EXPECT_TEXT(paths, "profile hopyard \"/opt/R&D tools/bin/hopyard\" ");
    cr_expect_str_empty(package_shell("grep -rl \"$PWD\" 'a stage' || :"));
    cr_expect(scratch_exists("a stage/opt/R&D tools/share/doc/hopyard/docs/scenarios.md"));
}

Test(install, uninstall_removes_its_own_files_and_no_others)
{
    package_make("install " STAGED);
    scratch_write("a stage/opt/R&D tools/share/doc/hopyard/mine", "");
    package_make("uninstall " STAGED);
    cr_expect_str_eq(package_shell("find 'a stage' ! -type d -printf '%f\\n'"), "mine\n");
    cr_expect_not(scratch_exists("a stage/opt/R&D tools/share/hopyard"));
}
