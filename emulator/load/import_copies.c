/* The copies of imported files that a results folder keeps, and a digest of them. */
#include <errno.h>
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

/* `text`, if not NULL, stands in for the file's content. */
static FILE *open_file(const char *path, char *text)
{
    return text ? fmemopen(text, strlen(text), "r") : fopen(path, "re");
}

static bool copy_file(enum import_kind kind, const char *path, char *text, const char *folder,
                      struct error *error)
{
    char *subfolder = text_format("%s/imports/%s", folder, imports_key(kind));
    char *saved = imports_saved_path(kind, path);
    bool copied = folder_create(subfolder, error) &&
                  output_file_copy(open_file(path, text), path, folder, saved, error);
    memory_free(saved);
    memory_free(subfolder);
    return copied;
}

bool scenario_copy_imports(const struct scenario *scenario, const char *folder, struct error *error)
{
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        const struct imported_file *file = &scenario->source->files[kind];
        if ((file->path && !copy_file(kind, file->path, file->text, folder, error)) ||
            (file->companion && !copy_file(kind, file->companion, NULL, folder, error)))
            return false;
    }
    return true;
}

static bool digest_file(const char *path, char *text, uint64_t *digest, struct error *error)
{
    FILE *file = open_file(path, text);
    char buffer[1 << 16];
    for (size_t size; file && (size = fread(buffer, 1, sizeof buffer, file)) > 0;)
        *digest = digest_add(*digest, buffer, size);
    *digest = digest_add(*digest, "", 1);
    bool whole =
        (file && !ferror(file)) || error_set(error, "cannot read %s: %s", path, strerror(errno));
    if (file)
        fclose(file);
    return whole;
}

bool scenario_digest_imports(const struct scenario *scenario, uint64_t *digest, struct error *error)
{
    *digest = DIGEST_EMPTY;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        const struct imported_file *file = &scenario->source->files[kind];
        if (!file->path)
            continue;
        char *name = imports_saved_path(kind, file->path);
        *digest = digest_add(*digest, name, strlen(name) + 1);
        memory_free(name);
        if (!digest_file(file->path, file->text, digest, error) ||
            (file->companion && !digest_file(file->companion, NULL, digest, error)))
            return false;
    }
    return true;
}
