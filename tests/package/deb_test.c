/* The package that `make deb` built. It is only ever unpacked, in the scratch folder. */
#include <criterion/criterion.h>

#include "tests/package/fixture.h"

TestSuite(deb, .init = package_unpack);

Test(deb, an_ordinary_user_runs_it_outside_the_checkout)
{
    package_expect_runs();
}

Test(deb, depends_on_the_package_of_each_library_that_it_links)
{
    const char *depends = package_shell("echo \" $(dpkg-deb -f " DEB " Depends),\" | tr , ' '");
    const char *owners =
        package_shell("triplet=$(dpkg-architecture -qDEB_HOST_MULTIARCH); readelf -d usr/bin/* |"
                      "sed -n \"s|.*NEEDED.*\\[\\(.*\\)]|*/$triplet/\\1|p\" | sort -u | xargs dpkg "
                      "-S | cut -d: -f1");
    EXPECT_TEXT(owners, "libmnl0\n");
    EACH_LINE (owner, owners) {
        EXPECT_TEXT(depends, scratch_format(" %s ", owner));
    }
}

Test(deb, belongs_to_root_has_true_sums_and_keeps_to_usr)
{
    cr_expect_str_empty(package_shell("dpkg-deb -c " DEB " | awk '$2 != \"root/root\"'"));
    cr_expect_str_eq(package_shell("cd root; md5sum --quiet -c DEBIAN/md5sums; LC_ALL=C ls"),
                     "DEBIAN\nusr\n");
    cr_expect_str_empty(package_shell("find root -name '*.wants'"), "no service is enabled");
}

Test(deb, lintian_finds_no_error_or_warning)
{
    /* Status 2 says that it found something. The maintainer is whoever built the package. */
    cr_expect_str_empty(package_shell("lintian --allow-root --no-cfg " DEB " >found || [ $? = 2 ];"
                                      "grep -vE ' (bogus-mail-host|root-in-contact)' found || :"));
}

#define ON_ROOT "DPKG_ROOT=\"$PWD/root\" root/DEBIAN/"
#define PROFILE "root/etc/apparmor.d/hopyard"

Test(deb, links_its_profile_only_where_apparmor_can_parse_it)
{
    package_shell("mkdir -p root/etc/apparmor.d/abi; : >root/etc/apparmor.d/abi/3.0;" ON_ROOT
                  "postinst configure; test ! -L " PROFILE ";" ON_ROOT "prerm remove");
    package_shell(": >root/etc/apparmor.d/abi/4.0;" ON_ROOT "postinst configure;" ON_ROOT
                  "prerm upgrade;" ON_ROOT "postinst configure 0.0.1");
    EXPECT_TEXT(package_shell("cat \"root$(readlink " PROFILE ")\""), "\"/usr/bin/hopyard\"");
    package_shell(ON_ROOT "prerm remove; test ! -L " PROFILE);
}

Test(deb, leaves_the_administrators_own_profile_alone)
{
    package_shell("mkdir -p root/etc/apparmor.d/abi; : >root/etc/apparmor.d/abi/4.0");
    scratch_write(PROFILE, "mine");
    package_shell(ON_ROOT "postinst configure;" ON_ROOT "prerm remove");
    cr_expect_str_eq(scratch_read(PROFILE), "mine");
}
