/* What programs seed themselves from. Each act prints a digest of what it drew. */
#include <fcntl.h>
#include <netinet/in.h>
#include <sys/auxv.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "tests/held/subject.h"

/* More than a pipe holds. */
static unsigned char bytes[100000];

static void show(const void *drawn, size_t size)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < size; i++)
        digest = digest * 1099511628211u + ((const unsigned char *)drawn)[i];
    printf("%016lx: ", (unsigned long)digest);
}

static void act_getrandom(void)
{
    MUST(getrandom(bytes, sizeof bytes, 0) == sizeof bytes);
    show(bytes, sizeof bytes);
}

static void act_system_call(void)
{
    MUST(syscall(SYS_getrandom, bytes, 16, 0) == 16);
    show(bytes, 16);
}

static void act_getentropy(void)
{
    MUST(getentropy(bytes, 16) == 0);
    show(bytes, 16);
}

static void act_device(void)
{
    MUST(read(open("/dev/urandom", O_RDONLY), bytes, sizeof bytes) == sizeof bytes);
    show(bytes, sizeof bytes);
}

static void act_device_without_blocking(void)
{
    int device = open("/dev/urandom", O_RDONLY | O_NONBLOCK);
    for (size_t done = 0; done < sizeof bytes; done += 32)
        MUST(readv(device, (struct iovec[]){{bytes + done, 7}, {bytes + done + 7, 25}}, 2) == 32);
    show(bytes, sizeof bytes);
}

static void act_device_in_stdio(void)
{
    FILE *device = fopen("/dev/random", "r");
    MUST(device && fread(bytes, sizeof bytes, 1, device) == 1);
    fclose(device);
    show(bytes, sizeof bytes);
}

static void act_auxiliary_vector(void)
{
    show((const void *)getauxval(AT_RANDOM), 16); /* NOLINT(performance-no-int-to-ptr) */
}

static void act_ports(void)
{
    struct sockaddr_in any = {.sin_family = AF_INET}, names[2] = {0};
    int bound = socket(AF_INET, SOCK_DGRAM, 0), sender = socket(AF_INET, SOCK_DGRAM, 0);
    MUST(bind(bound, (struct sockaddr *)&any, sizeof any) == 0);
    any.sin_port = htons(9);
    sendto(sender, "", 1, 0, (struct sockaddr *)&any, sizeof any);
    getsockname(bound, (struct sockaddr *)&names[0], &(socklen_t){sizeof any});
    getsockname(sender, (struct sockaddr *)&names[1], &(socklen_t){sizeof any});
    MUST(names[0].sin_port && names[1].sin_port);
    show(names, sizeof names);
}

static void act_addresses(void)
{
    void *heap = malloc(1);
    printf("%p %p %p %p: ", heap, (void *)&(char){0}, (void *)bytes, (void *)stdout);
    free(heap);
}

const struct act random_acts[] = {ACT(getrandom),
                                  ACT(system_call),
                                  ACT(getentropy),
                                  ACT(device),
                                  ACT(device_without_blocking),
                                  ACT(device_in_stdio),
                                  ACT(auxiliary_vector),
                                  ACT(ports),
                                  ACT(addresses),
                                  {0}};
