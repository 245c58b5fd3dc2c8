#include "emulator/sweep/snapshot.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "base/output_file.h"
#include "emulator/load/import/text_file.h"
#include "emulator/load/load.h"
#include "emulator/load/writer.h"

#define IMPORTS_FORMAT SNAPSHOT_FOLDER "/%016" PRIx64

enum {
    QUOTED_MAX = 160,
};

static bool write_name(const struct scenario *scenario, FILE *stream)
{
    struct writer writer;
    writer_open(&writer, stream);
    writer_begin_map(&writer, NULL, LAYOUT_BLOCK);
    writer_text(&writer, "name", scenario->name);
    writer_end_map(&writer);
    return writer_close(&writer);
}

/* The name comes last, and outside the digest: it changes no figure. */
static bool write_text(struct snapshot *snapshot, const struct scenario *scenario)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    bool written = stream && scenario_write_essence(scenario, stream) && fflush(stream) == 0;
    uint64_t digest = written ? digest_add(DIGEST_EMPTY, text, size) : 0;
    written = written && write_name(scenario, stream);
    if (stream && fclose(stream) == 0 && written) {
        snapshot->text = text_copy(text);
        snapshot->path =
            text_format(IMPORTS_FORMAT "/%016" PRIx64 ".yaml", snapshot->imports, digest);
    }
    free(text);
    return snapshot->text;
}

bool snapshots_add(snapshot_array *snapshots, struct scenario *scenario, struct error *error)
{
    struct snapshot snapshot = {.importer = scenario, .imports = scenario_digest_imports(scenario)};
    bool made =
        write_text(&snapshot, scenario) || error_set(error, "cannot write the scenario as YAML");
    for (size_t i = 0; snapshot.importer && i < snapshots->count; i++)
        if (snapshots->items[i].imports == snapshot.imports)
            snapshot.importer = NULL;
    if (made)
        ARRAY_PUSH(NULL, snapshots, snapshot);
    if (!made || !snapshot.importer)
        scenario_free(scenario);
    return made;
}

static bool save(const struct snapshot *snapshot, const char *folder, struct error *error)
{
    char *shared = text_format("%s/" IMPORTS_FORMAT, folder, snapshot->imports);
    bool ready = !snapshot->importer || (folder_create(shared, error) &&
                                         scenario_copy_imports(snapshot->importer, shared, error));
    memory_free(shared);
    struct output_file file;
    if (!ready || !output_file_open(&file, folder, snapshot->path, error))
        return false;
    fputs(snapshot->text, file.stream);
    return output_file_commit(&file, error);
}

bool snapshots_save(const snapshot_array *snapshots, const char *folder, struct error *error)
{
    ARRAY_EACH (snapshot, snapshots)
        if (!save(snapshot, folder, error))
            return false;
    return true;
}

void snapshots_free(snapshot_array *snapshots)
{
    ARRAY_EACH (snapshot, snapshots) {
        memory_free(snapshot->path);
        memory_free(snapshot->text);
        scenario_free(snapshot->importer);
    }
    ARRAY_FREE(snapshots);
}

static void quote_first_change(const char *old, const char *new, struct error *error)
{
    size_t line = 0;
    for (size_t i = 0; old[i] && old[i] == new[i]; i++)
        if (old[i] == '\n')
            line = i + 1;
    old += line + strspn(old + line, " ");
    new += line + strspn(new + line, " ");
    error_set(error, "it had \"%.*s\" where there is now \"%.*s\"",
              (int)MIN(strcspn(old, "\n"), QUOTED_MAX), old,
              (int)MIN(strcspn(new, "\n"), QUOTED_MAX), new);
}

void snapshot_explain_change(const struct snapshot *snapshot, const char *folder, const char *path,
                             struct error *error)
{
    char *whole = text_format("%s/%s", folder, path);
    struct text_file old;
    size_t imports_length = (size_t)(strrchr(snapshot->path, '/') - snapshot->path);
    if (strncmp(path, snapshot->path, imports_length) != 0) {
        error_set(error, "it had other imported files");
    } else if (!text_file_read(&old, whole, TEXT_FILE_SIZE_MAX, error)) {
        error_set(error, "it had another scenario");
    } else {
        quote_first_change(old.text, snapshot->text, error);
        text_file_free(&old);
    }
    memory_free(whole);
}
