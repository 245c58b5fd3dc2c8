/* make install and make uninstall. */
#include <criterion/criterion.h>

#include "tests/package/fixture.h"

Test(install, an_ordinary_user_runs_it_from_its_prefix)
{
    package_install();
    package_expect_runs();
}

Test(install, a_copy_of_the_example_builds_against_the_installed_headers_and_conforms)
{
    package_install();
    package_shell("cp -r usr/share/doc/hopyard/examples/dsdv mine; cd mine\n"
                  "export PKG_CONFIG_PATH=$PWD/../usr/lib/pkgconfig\n"
                  "cc -shared -fPIC -o mine.so *.c $(pkg-config --cflags --libs hopyard)\n"
                  "find ../usr/include/hopyard -name '*.h' -printf '#include \"%P\"\\n' |\n"
                  "    cc -fsyntax-only $(pkg-config --cflags hopyard) -x c -\n"
                  "../usr/bin/hopyard run line -p ./mine.so --set 'expect=[data.hops_mean == 4]'");
    EXPECT_TEXT(
        package_shell("env -i PROTOCOL=mine/mine.so \"$HOPYARD_BUILD/test-conformance\" 2>&1"),
        "Failing: 0 | Crashing: 0");
}

#define STAGED "DESTDIR=\"$PWD/a stage\" PREFIX='/opt/R&D tools'"

Test(install, destdir_holds_every_file_and_no_file_names_it)
{
    package_make("install " STAGED);
    cr_expect_str_eq(package_shell("cd 'a stage/opt/R&D tools'; find . -path ./share/doc -prune -o "
                                   "-path ./include -prune -o "
                                   "! -type d -printf '%P %m\\n' | LC_ALL=C sort"),
                     "bin/hopd 755\n"
                     "bin/hopyard 755\n"
                     "lib/hopyard/libhopyard-hold.so 644\n"
                     "lib/pkgconfig/hopyard.pc 644\n"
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
