/* The copies of imported files that a results folder keeps, and a digest of them. */
#include <string.h>

#include "base/digest.h"
#include "base/output_file.h"
#include "emulator/load/reader.h"

/* A folder for each kind lets files keep their names, by which a companion is found. */
char *imports_saved_path(enum import_kind kind, const char *path)
{
    char *name = input_base_name(path);
    char *saved = text_format("imports/%s/%s", imports_key(kind), name);
    memory_free(name);
    return saved;
}

static bool copy_file(enum import_kind kind, const char *path, const byte_array *bytes,
                      const char *folder, struct error *error)
{
    char *subfolder = text_format("%s/imports/%s", folder, imports_key(kind));
    char *saved = imports_saved_path(kind, path);
    struct output_file file;
    bool opened = folder_create(subfolder, error) && output_file_open(&file, folder, saved, error);
    if (opened)
        fwrite(bytes->items, 1, bytes->count, file.stream);
    bool copied = opened && output_file_commit(&file, error);
    memory_free(saved);
    memory_free(subfolder);
    return copied;
}

bool scenario_copy_imports(const struct scenario *scenario, const char *folder, struct error *error)
{
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        const struct imported_file *file = &scenario->source->files[kind];
        if ((file->path && !copy_file(kind, file->path, &file->bytes, folder, error)) ||
            (file->companion &&
             !copy_file(kind, file->companion, &file->companion_bytes, folder, error)))
            return false;
    }
    return true;
}

static uint64_t digest_file(uint64_t digest, const byte_array *bytes)
{
    return digest_add(digest_add(digest, bytes->items, bytes->count), "", 1);
}

uint64_t scenario_digest_imports(const struct scenario *scenario)
{
    uint64_t digest = DIGEST_EMPTY;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        const struct imported_file *file = &scenario->source->files[kind];
        if (!file->path)
            continue;
        char *name = imports_saved_path(kind, file->path);
        digest = digest_file(digest_add(digest, name, strlen(name) + 1), &file->bytes);
        memory_free(name);
        if (file->companion)
            digest = digest_file(digest, &file->companion_bytes);
    }
    return digest;
}
