#include "emulator/sweep/snapshot.h"

#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "base/output_file.h"
#include "emulator/load/load.h"
#include "emulator/load/writer.h"
#include "emulator/report/signature.h"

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
    snapshot->essence_size = size;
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
    if (made) {
        snapshot.plugins = program_list_plugins(snapshot.text);
        snapshot.build = program_build(&snapshot.plugins);
        ARRAY_PUSH(NULL, snapshots, snapshot);
    }
    if (!made || !snapshot.importer)
        scenario_free(scenario);
    return made;
}

/* Whether the file is missing, or has these bytes and then at most one YAML key. */
static bool check_unchanged(const char *path, const char *bytes, size_t size, bool key_follows,
                            struct error *error)
{
    if (!path_exists(path))
        return true;
    FILE *stream = path_is_special(path) ? NULL : fopen(path, "re");
    size_t same = 0;
    while (stream && same < size && getc_unlocked(stream) == (unsigned char)bytes[same])
        same++;
    int next = stream ? getc_unlocked(stream) : EOF;
    for (int last = 0; key_follows && next != EOF && (last != '\n' || strchr(" \n", next));) {
        last = next;
        next = getc_unlocked(stream);
    }
    bool unchanged = stream && same == size && next == EOF;
    if (stream)
        fclose(stream);
    return unchanged || refuse_foreign_file(path, error);
}

/* It frees them. */
static bool save_copies(import_copy_array copies, const char *folder, struct error *error)
{
    bool ok = folder_create(folder, error);
    ARRAY_EACH (copy, &copies) {
        char *path = text_format("%s/%s", folder, copy->name);
        ok = ok && check_unchanged(path, copy->bytes, copy->size, false, error) &&
             (path_exists(path) || import_copy_save(copy, folder, error));
        memory_free(path);
    }
    import_copies_free(&copies);
    return ok;
}

static import_copy_array list_plugins(const struct snapshot *snapshot)
{
    import_copy_array copies = {0};
    ARRAY_EACH (plugin, &snapshot->plugins)
        ARRAY_PUSH(NULL, &copies,
                   (struct import_copy){text_format(SNAPSHOT_PLUGIN, (*plugin)->digest),
                                        (*plugin)->bytes.items, (*plugin)->bytes.count});
    return copies;
}

static bool save(const struct snapshot *snapshot, const char *folder, struct error *error)
{
    char *shared = text_format("%s/" IMPORTS_FORMAT, folder, snapshot->imports);
    char *path = text_format("%s/%s", folder, snapshot->path);
    struct output_file file;
    bool opened = (!snapshot->importer ||
                   save_copies(scenario_list_imports(snapshot->importer), shared, error)) &&
                  save_copies(list_plugins(snapshot), folder, error) &&
                  check_unchanged(path, snapshot->text, snapshot->essence_size, true, error) &&
                  output_file_open_path(&file, path, error);
    if (opened)
        fputs(snapshot->text, file.stream);
    memory_free(shared);
    memory_free(path);
    return opened && output_file_commit(&file, error);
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
        memory_free(snapshot->build);
        ARRAY_FREE(&snapshot->plugins);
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

/* Format 1 read its imports by other rules, which is a difference between builds like any other. */
static bool differs_only_in_rules(const struct snapshot *old, const struct snapshot *now)
{
    const char *rules = strstr(now->text, "\n  rules: ");
    if (!rules)
        return false;
    size_t before = (size_t)(rules - now->text), length = 1 + strcspn(rules + 1, "\n");
    size_t size = old->essence_size;
    return old->imports == now->imports && now->essence_size == size + length &&
           memcmp(old->text, now->text, before) == 0 &&
           memcmp(old->text + before, rules + length, size - before) == 0;
}

bool snapshot_check_same(const struct snapshot *snapshot, const char *folder, const char *path,
                         struct error *error)
{
    char *whole = text_format("%s/%s", folder, path);
    struct scenario *scenario = scenario_load(&(struct scenario_request){.source = whole}, error);
    memory_free(whole);
    snapshot_array old = {0};
    if (!scenario || !snapshots_add(&old, scenario, error))
        return error_set(error, "it had another scenario");
    bool of_another_build = strcmp(old.items[0].path, path) != 0;
    bool same = strcmp(old.items[0].path, snapshot->path) == 0 ||
                (of_another_build && differs_only_in_rules(&old.items[0], snapshot));
    if (old.items[0].imports != snapshot->imports)
        error_set(error, "it had other imported files");
    else if (!same)
        quote_first_change(old.items[0].text, snapshot->text, error);
    snapshots_free(&old);
    return same;
}
