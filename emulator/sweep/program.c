#include "emulator/sweep/program.h"

#include <inttypes.h>
#include <link.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

static char build[2 * 32 + 1] = HOPYARD_VERSION;

static size_t padded(size_t size, size_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

static void read_notes(const uint8_t *notes, size_t size, size_t alignment)
{
    for (size_t at = 0; at + sizeof(ElfW(Nhdr)) <= size;) {
        const ElfW(Nhdr) *note = (const void *)(notes + at);
        size_t content = padded(at + sizeof *note + note->n_namesz, alignment);
        if (note->n_type == NT_GNU_BUILD_ID && strcmp((const char *)(note + 1), ELF_NOTE_GNU) == 0)
            for (size_t i = 0; i < MIN(note->n_descsz, sizeof build / 2); i++)
                snprintf(build + 2 * i, sizeof "ff", "%02x", notes[content + i]);
        at = padded(content + note->n_descsz, alignment);
    }
}

static int read_object(struct dl_phdr_info *object, UNUSED size_t size, UNUSED void *context)
{
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers */
        const uint8_t *bytes = (const uint8_t *)(object->dlpi_addr + segment->p_vaddr);
        if (segment->p_type == PT_NOTE)
            read_notes(bytes, segment->p_memsz, MAX(segment->p_align, 4));
    }
    return 1; /* the program comes before its libraries */
}

static bool names_protocol(const char *scenario, const char *name)
{
    char *key = text_format("protocol: %s", name);
    const char *at = scenario;
    while ((at = strstr(at, key)) && !strchr("\n,}", at[strlen(key)]))
        at++;
    memory_free(key);
    return at;
}

plugin_array program_list_plugins(const char *scenario)
{
    plugin_array plugins = {0};
    for (size_t i = 0; protocols[i]; i++)
        if (plugin_of(protocols[i]) && (!scenario || names_protocol(scenario, protocols[i]->name)))
            ARRAY_PUSH(NULL, &plugins, plugin_of(protocols[i]));
    return plugins;
}

char *program_build(const plugin_array *plugins)
{
    dl_iterate_phdr(read_object, NULL);
    char *text = text_copy(build);
    ARRAY_EACH (plugin, plugins)
        text_append(&text, "+%016" PRIx64, (*plugin)->digest);
    return text;
}
