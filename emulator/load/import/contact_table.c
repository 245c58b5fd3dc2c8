/* A table with a row for each contact: node, node, start and end. */
#include "emulator/load/import/bare_table.h"
#include "emulator/load/import/meetings.h"
#include "emulator/load/import/table.h"

struct contacts {
    struct table table;
    meeting_array meetings;
};

/* Both columns may be called "node". */
static bool find_header(const struct importer *importer, struct csv_header *header)
{
    if (!csv_find_header(importer, &csv_contacts, header))
        return false;
    struct csv_column *a = &header->columns[COLUMN_A], *b = &header->columns[COLUMN_B];
    if (b->index == NO_COLUMN && a->tied) {
        b->index = a->rival;
        a->tied = false;
    }
    return true;
}

/* With no header, only the user's word makes it contacts. */
static bool recognise(const struct importer *importer)
{
    struct csv_header header;
    if (csv_has_given_columns(importer->options, &csv_contacts))
        return true;
    bool found = find_header(importer, &header);
    if (importer->wanted == IMPORT_CONTACTS)
        return found || (!csv_find_header(importer, &csv_positions, &header) &&
                         csv_find_rows_in_order(importer->file->text, &csv_contacts, &header));
    for (enum import_column column = COLUMN_A; found && column <= COLUMN_END; column++)
        found = header.columns[column].index != NO_COLUMN;
    return found;
}

static bool read_row(void *context, const struct csv_row *row)
{
    struct contacts *contacts = context;
    struct table *table = &contacts->table;
    struct meeting meeting;
    if (!table_node(table, row, COLUMN_A, &meeting.a) ||
        !table_node(table, row, COLUMN_B, &meeting.b) ||
        !table_time(table, row, COLUMN_START, &meeting.start) ||
        !table_time(table, row, COLUMN_END, &meeting.end))
        return false;
    if (meeting.end < meeting.start)
        return importer_fail(table->importer,
                             "the contact ends before it starts; if the columns are not node, "
                             "node, start and end, name them, as in --set 'import.columns=%s'",
                             csv_contacts.example);
    ARRAY_PUSH(NULL, &contacts->meetings, meeting);
    return true;
}

static bool read_contacts(struct importer *importer)
{
    struct contacts contacts = {.table.importer = importer};
    struct table *table = &contacts.table;
    if (!find_header(importer, &table->header) &&
        (csv_has_given_columns(importer->options, &csv_contacts) ||
         !csv_find_rows_in_order(importer->file->text, &csv_contacts, &table->header)))
        return table_fail_unfound(importer, &csv_contacts);
    if (!table->header.line && !csv_has_given_columns(importer->options, &csv_contacts) &&
        bare_table_is_under_a_header(importer->file->text, &table->header))
        return importer_fail(importer,
                             "its header does not name two nodes, a start and an end; name them, "
                             "as in --set 'import.columns=%s'",
                             csv_contacts.example);
    for (enum import_column column = COLUMN_A; column <= COLUMN_END; column++)
        if (!table_require(table, column))
            return false;
    bool ok = table_prepare(table) && table_each_row(table, read_row, &contacts);
    if (ok)
        table_report(table);
    ok = ok && meetings_finish(importer, &contacts.meetings);
    ARRAY_FREE(&contacts.meetings);
    return ok;
}

const struct format contact_table_format = {"a table of contacts", IMPORT_CONTACTS, recognise,
                                            read_contacts};
