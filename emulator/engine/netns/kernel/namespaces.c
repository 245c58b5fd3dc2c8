#include "emulator/engine/netns/kernel/namespaces.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <unistd.h>

#include "base/ip.h"
#include "base/linux/capability.h"
#include "base/linux/sockets.h"
#include "base/linux/sysctl.h"
#include "emulator/engine/netns/kernel/veth.h"

#define PROC_FLAGS (MS_NOSUID | MS_NODEV | MS_NOEXEC)

static bool sysctl_is(const char *name, long expected)
{
    long value;
    return sysctl_read(name, &value) && value == expected;
}

static const char *remedy_for_refusal(void)
{
    if (sysctl_is("kernel/apparmor_restrict_unprivileged_userns", 1))
        return "AppArmor restricts user namespaces here: load hopyard's profile (see `man "
               "hopyard`), run as root, or `sudo sysctl "
               "kernel.apparmor_restrict_unprivileged_userns=0`";
    if (sysctl_is("kernel/unprivileged_userns_clone", 0))
        return "user namespaces are off: run as root, or `sudo sysctl "
               "kernel.unprivileged_userns_clone=1`";
    return "run as root, or start a container with `--privileged`; `--engine sim` needs neither";
}

static const char *remedy_for(int cause)
{
    switch (cause) {
    case EPERM:
    case EACCES:
    case EROFS:
        return remedy_for_refusal();
    case ENOSPC:
        return "a limit on namespaces was reached: raise the sysctl user.max_net_namespaces, "
               "user.max_pid_namespaces or user.max_user_namespaces";
    case EAGAIN:
        return "a limit on processes was reached: raise `ulimit -u`, or the control group's "
               "pids.max";
    case EMFILE:
    case ENFILE:
    case ETOOMANYREFS:
        return "a limit on open files was reached: raise `ulimit -Hn`, or the sysctl fs.file-max";
    case ENOMEM:
    case ENOBUFS:
        return "use fewer nodes, or `--engine sim`";
    default:
        return "see `hopyard doctor`";
    }
}

bool namespaces_explain(struct error *error, const char *action, int cause)
{
    return error_set(error, "cannot %s: %s; %s", action, strerror(cause), remedy_for(cause));
}

bool namespaces_need_user(void)
{
    /* Only root keeps its capabilities when it runs hopd. */
    return geteuid() != 0 ||
           !capability_has_all(CAPABILITY(CAP_SYS_ADMIN) | CAPABILITY(CAP_NET_ADMIN) |
                               CAPABILITY(CAP_NET_RAW) | CAPABILITY(CAP_NET_BIND_SERVICE));
}

static bool write_text(const char *path, const char *text)
{
    int file = open(path, O_WRONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool written = write(file, text, strlen(text)) >= 0;
    int cause = errno;
    close(file);
    errno = cause;
    return written;
}

bool namespaces_become_root(struct error *error)
{
    char users[32], groups[32];
    snprintf(users, sizeof users, "0 %u 1", geteuid());
    snprintf(groups, sizeof groups, "0 %u 1", getegid());
    if (unshare(CLONE_NEWUSER) < 0)
        return namespaces_explain(error, "create a user namespace", errno);
    if (!write_text("/proc/self/setgroups", "deny") || !write_text("/proc/self/uid_map", users) ||
        !write_text("/proc/self/gid_map", groups))
        return namespaces_explain(error, "become root in a user namespace", errno);
    return true;
}

bool namespaces_enter(struct error *error)
{
    if (namespaces_need_user() && !namespaces_become_root(error))
        return false;
    if (unshare(CLONE_NEWPID | CLONE_NEWNET) < 0)
        return namespaces_explain(error, "create a PID and a network namespace", errno);
    return true;
}

bool namespaces_mount_proc(void)
{
    return unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) == 0 &&
           mount("proc", "/proc", "proc", PROC_FLAGS, NULL) == 0;
}

void namespaces_tidy_proc(void)
{
    mount(NULL, "/proc", NULL, MS_REMOUNT | PROC_FLAGS, NULL);
}

static bool turn_off_ipv6(struct error *error)
{
    /* This covers interfaces yet to come. */
    return sysctl_write("net/ipv6/conf/all/disable_ipv6", 1) || errno == ENOENT ||
           namespaces_explain(error, "write to /proc/sys/net in a new namespace", errno);
}

bool namespaces_new_network(struct error *error)
{
    if (unshare(CLONE_NEWNET) < 0)
        return namespaces_explain(error, "create a network namespace", errno);
    return turn_off_ipv6(error);
}

bool namespaces_make_hub(struct error *error)
{
    /* These are there only with br_netfilter, which would inspect every bridged packet. */
    sysctl_write("net/bridge/bridge-nf-call-iptables", 0);
    sysctl_write("net/bridge/bridge-nf-call-ip6tables", 0);
    sysctl_write("net/bridge/bridge-nf-call-arptables", 0);
    return turn_off_ipv6(error);
}

static bool write_relay_settings(int folder, const char *interface)
{
    for (const struct relay_setting *setting = relay_settings; setting->name; setting++) {
        char path[64];
        snprintf(path, sizeof path, "conf/%s/%s", interface, setting->name);
        if (!sysctl_write_at(folder, path, setting->value))
            return false;
    }
    return true;
}

bool namespaces_make_router(int ttl, struct error *error)
{
    /* Opened once: to find it, the kernel searches the like-named folders of all namespaces. */
    int folder = open("/proc/sys/net/ipv4", O_PATH | O_CLOEXEC);
    bool made = (folder >= 0 && write_relay_settings(folder, "all") &&
                 write_relay_settings(folder, "default") &&
                 sysctl_write_at(folder, "ip_default_ttl", ttl) &&
                 sysctl_write_at(folder, "icmp_ratemask", 0)) ||
                namespaces_explain(error, "make a new namespace a router", errno);
    /* Otherwise, moving a nexthop object announces each route that uses it. Old kernels lack it. */
    sysctl_write_at(folder, "nexthop_compat_mode", 0);
    descriptor_close(&folder);
    return made;
}

/* As far as this kernel has the settings. */
static void forgo_chance(bool ipv6)
{
    sysctl_write("net/ipv4/fib_multipath_hash_seed", 1);
    if (!ipv6)
        return;
    sysctl_write("net/ipv6/auto_flowlabels", 0);
    /* The types of ICMP that are rationed by real time: only a reserved one. */
    sysctl_write("net/ipv6/icmp/ratemask", UINT8_MAX);
}

static bool skip_address_tests(const struct veth_plan *veths)
{
    bool skipped = sysctl_write("net/ipv6/conf/all/accept_dad", 0);
    for (unsigned i = 0; skipped && i < veths->count; i++) {
        char name[64];
        snprintf(name, sizeof name, "net/ipv6/conf/%s/accept_dad", veths->veths[i].name);
        skipped = sysctl_write(name, 0);
    }
    return skipped;
}

bool namespaces_admit_daemon(const struct veth_plan *veths, bool ipv6, struct error *error)
{
    forgo_chance(ipv6);
    /* So that its routes can be read whole, even if it uses nexthop objects. */
    sysctl_write("net/ipv4/nexthop_compat_mode", 1);
    /* The address is unique by construction, so it need not wait to be tested. */
    if (!ipv6 || (sysctl_write("net/ipv6/conf/all/forwarding", 1) &&

                  skip_address_tests(veths) && sysctl_write("net/ipv6/conf/all/disable_ipv6", 0)))
        return true;
    if (errno == ENOENT)
        return error_set(error, "its daemon needs IPv6, and this kernel has none");
    return namespaces_explain(error, "turn on IPv6", errno);
}
