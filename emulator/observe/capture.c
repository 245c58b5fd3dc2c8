#include "emulator/observe/capture.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/text.h"
#include "base/utf8.h"
#include "emulator/model/decibel.h"
#include "emulator/observe/pcapng.h"

#define AIR_FILE "air.pcapng"

enum {
    NAME_LENGTH_MAX = 100, /* of a node's name in a comment */
    PCAP_RECORD_HEADER_SIZE = 16,
};

/* The classic format cannot tell interfaces apart, so a node that has several gets pcapng. */
struct node_file {
    FILE *stream;          /* NULL for a node that is not chosen */
    pcap_dumper_t *dumper; /* of the classic format */
};

struct capture {
    struct run *run;
    const struct scenario *scenario;
    char *folder;
    FILE *air;
    pcap_t *format;
    struct node_file *nodes;
    struct sieve sieve;
    uint64_t bytes;
    uint64_t bytes_max;
    uint64_t left_out; /* records, since the files became full at `cut_at` */
    nanos cut_at;
    int failure; /* errno of the first write that failed, after which nothing is taken */
};

static void note_failure(struct capture *capture, FILE *stream)
{
    if (!ferror(stream))
        return;
    if (!capture->failure)
        capture->failure = errno ? errno : EIO;
    __fpurge(stream); /* it would follow a gap */
}

static char *node_file_name(const char *name, size_t node)
{
    char *stem = text_file_stem(name, node);
    char *file = text_format("%s.pcap", stem);
    memory_free(stem);
    return file;
}

static FILE *create(const struct capture *capture, const char *name, struct error *error)
{
    char *path = text_format("%s/%s", capture->folder, name);
    FILE *stream = fopen(path, "we");
    if (!stream)
        error_set(error, "cannot write %s: %s", path, strerror(errno));
    memory_free(path);
    return stream;
}

static bool create_node_file(struct capture *capture, uint32_t node, struct error *error)
{
    char *name = node_file_name(capture->scenario->nodes.items[node].name, node);
    FILE *stream = create(capture, name, error);
    memory_free(name);
    if (!stream)
        return false;
    if (interfaces_of(capture->scenario, node).count > 1) {
        capture->nodes[node].stream = stream;
        capture->bytes += pcapng_write_header(stream, capture->scenario, node);
        return true;
    }
    pcap_dumper_t *dumper = pcap_dump_fopen(capture->format, stream);
    if (!dumper)
        return error_set(error, "%s: %s", capture->folder, pcap_geterr(capture->format));
    capture->nodes[node] = (struct node_file){stream, dumper};
    capture->bytes += sizeof(struct pcap_file_header);
    return true;
}

static bool create_files(struct capture *capture, struct error *error)
{
    if (!capture->format)
        return error_set(error, "libpcap is out of memory");
    if (!folder_create(capture->folder, error))
        return false;
    capture->air = create(capture, AIR_FILE, error);
    if (!capture->air)
        return false;
    capture->bytes = pcapng_write_header(capture->air, capture->scenario, NO_NODE);
    for (size_t node = 0; node < capture->scenario->nodes.count; node++)
        if (sieve_has_node(&capture->sieve, node) && !create_node_file(capture, node, error))
            return false;
    return true;
}

bool capture_describe_cut(const struct capture *capture, struct error *note)
{
    error_set(note,
              "the captures in %s reached their size limit at %.3f s, and lack %" PRIu64
              " later records",
              capture->folder, nanos_to_seconds(capture->cut_at), capture->left_out);
    return capture->left_out > 0;
}

/* Cuts a file back to its last whole frame, or removes it if even its header is not whole. */
static void trim_file(const struct capture *capture, const char *name)
{
    char *path = text_format("%s/%s", capture->folder, name), why[PCAP_ERRBUF_SIZE];
    FILE *stream = fopen(path, "r+e");
    pcap_t *reader = stream ? pcap_fopen_offline(stream, why) : NULL;
    if (reader) {
        off_t whole;
        do
            whole = ftello(stream);
        while (pcap_next_ex(reader, &(struct pcap_pkthdr *){0}, &(const u_char *){0}) == 1);
        if (ftruncate(fileno(stream), whole) != 0)
            unlink(path);
        pcap_close(reader);
    } else if (stream) {
        fclose(stream);
        unlink(path);
    }
    memory_free(path);
}

static void close_node_file(struct capture *capture, size_t node)
{
    FILE *stream = capture->nodes[node].stream;
    fflush(stream);
    note_failure(capture, stream);
    bool broken = ferror(stream);
    if (capture->nodes[node].dumper)
        pcap_dump_close(capture->nodes[node].dumper);
    else
        fclose(stream);
    if (!broken)
        return;
    char *name = node_file_name(capture->scenario->nodes.items[node].name, node);
    trim_file(capture, name);
    memory_free(name);
}

static void close_air_file(struct capture *capture)
{
    bool broken = ferror(capture->air);
    if (fclose(capture->air) != 0) {
        broken = true;
        capture->failure = capture->failure ? capture->failure : errno;
    }
    if (broken)
        trim_file(capture, AIR_FILE);
}

bool capture_close(struct capture *capture, struct error *error)
{
    if (capture->air)
        close_air_file(capture);
    for (size_t node = 0; node < capture->scenario->nodes.count; node++)
        if (capture->nodes[node].stream)
            close_node_file(capture, node);
    bool whole = !capture->failure || error_set(error, "the captures in %s are incomplete: %s",
                                                capture->folder, strerror(capture->failure));
    if (capture->format)
        pcap_close(capture->format);
    run_unsubscribe(capture->run, capture);
    sieve_free(&capture->sieve);
    memory_free(capture->nodes);
    memory_free(capture->folder);
    memory_free(capture);
    return whole;
}

/* Once one record has not fitted no other is taken, so that the files have no gaps. */
static bool take_room(struct capture *capture, nanos now, size_t size)
{
    if (capture->failure)
        return false;
    if (!capture->left_out && capture->bytes + size <= capture->bytes_max) {
        capture->bytes += size;
        return true;
    }
    if (!capture->left_out++)
        capture->cut_at = now;
    return false;
}

/* The drain adds only the scenario's packets, so that the files agree with the counts. */
static bool is_wanted(const struct capture *capture, const struct frame *frame)
{
    return (frame->kind == FRAME_DATA || run_sent_in_time(capture->run, frame)) &&
           sieve_matches(&capture->sieve, frame);
}

static void write_at_node(struct capture *capture, uint32_t node, const struct frame *frame)
{
    nanos now = run_now(capture->run);
    const struct node_file *file = &capture->nodes[node];
    size_t size =
        file->dumper ? PCAP_RECORD_HEADER_SIZE + frame->size : pcapng_packet_size(frame->size, "");
    if (!file->stream || !is_wanted(capture, frame) || !take_room(capture, now, size))
        return;
    struct pcap_pkthdr header = {
        .ts = {now / SECOND, now % SECOND}, .caplen = frame->size, .len = frame->size};
    if (file->dumper)
        pcap_dump((u_char *)file->dumper, &header, frame->bytes);
    else
        pcapng_write_packet(file->stream, pcapng_interface(capture->scenario, node, frame->network),
                            now, frame->bytes, frame->size, "");
    note_failure(capture, file->stream);
}

static void put_name(FILE *text, const struct scenario *scenario, uint32_t node)
{
    if (node >= scenario->nodes.count) {
        fputs(node == FRAME_BROADCAST ? "all" : "nobody", text);
        return;
    }
    const char *name = scenario->nodes.items[node].name;
    fwrite(name, 1, utf8_fit(name, strlen(name), NAME_LENGTH_MAX), text);
}

static void put_fate(FILE *text, const struct frame *frame, const struct fate *fate)
{
    bool to_many = frame->addressee == FRAME_BROADCAST && fate->attempts;
    if (fate->unfinished)
        fputs("still queued at the end", text);
    else if (to_many)
        fprintf(text, "heard by %u", fate->heard);
    else
        fputs(fate->heard ? "delivered" : "lost", text);
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++) {
        if (fate->missed[reason])
            fprintf(text, ", %s", drop_reason_name(reason));
        if (fate->missed[reason] && to_many)
            fprintf(text, " at %u", fate->missed[reason]);
    }
    if (fate->attempts > 1)
        fprintf(text, ", %u attempts", fate->attempts);
    if (fate->rate_bps > 0)
        fprintf(text, ", %g Mbit/s", fate->rate_bps / 1e6);
    if (fate->signal_mw > 0)
        fprintf(text, ", %.1f dBm", db_from_ratio(fate->signal_mw));
}

struct fate_text capture_describe(const struct scenario *scenario, const struct frame *frame,
                                  const struct fate *fate)
{
    struct fate_text comment = {""};
    FILE *text = fmemopen(comment.text, sizeof comment.text, "w");
    if (!text)
        return comment;
    put_name(text, scenario, frame->sender);
    fputs(" > ", text);
    put_name(text, scenario, frame->addressee);
    fputs(": ", text);
    put_fate(text, frame, fate);
    fclose(text);
    return comment;
}

static void frame_sent(void *context, struct frame *frame,
                       UNUSED const struct inspection *inspection)
{
    write_at_node(context, frame->sender, frame);
}

static void frame_heard(void *context, const struct frame *frame, const uint32_t *nodes,
                        size_t count)
{
    for (size_t i = 0; i < count; i++)
        write_at_node(context, nodes[i], frame);
}

static void frame_settled(void *context, const struct frame *frame, const struct fate *fate)
{
    struct capture *capture = context;
    nanos now = run_now(capture->run);
    const struct sieve *sieve = &capture->sieve;
    bool chosen = sieve_has_node(sieve, frame->sender) || sieve_has_node(sieve, frame->addressee);
    if (!chosen || !is_wanted(capture, frame))
        return;
    struct fate_text comment = capture_describe(capture->scenario, frame, fate);
    if (!take_room(capture, now, pcapng_packet_size(frame->size, comment.text)))
        return;
    pcapng_write_packet(capture->air, frame->network, now, frame->bytes, frame->size, comment.text);
    note_failure(capture, capture->air);
}

static const struct run_listener listener = {
    .frame_sent = frame_sent, .frame_settled = frame_settled, .frame_heard = frame_heard};

struct capture *capture_open(struct run *run, const struct capture_limits *limits,
                             const char *folder, struct error *error)
{
    const struct scenario *scenario = run_scenario(run);
    struct capture *capture = memory_alloc(NULL, sizeof *capture);
    *capture = (struct capture){
        .run = run,
        .scenario = scenario,
        .folder = text_format("%s/pcap", folder),
        .format = pcap_open_dead_with_tstamp_precision(DLT_EN10MB, UINT16_MAX,
                                                       PCAP_TSTAMP_PRECISION_NANO),
        .nodes = memory_alloc(NULL, scenario->nodes.count * sizeof *capture->nodes),
        .bytes_max = limits->bytes ? limits->bytes : UINT64_MAX,
    };
    run_subscribe(run, &listener, capture);
    if (sieve_init(&capture->sieve, scenario, limits, error) && create_files(capture, error))
        return capture;
    capture_close(capture, &(struct error){0});
    return NULL;
}
