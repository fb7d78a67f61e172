/* Finds the separator, the header and the decimal mark of a file, and reads its rows. */
#include "csv.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

enum {
    MAX_FILE_BYTES = 64 << 20,
    ROWS_TO_SNIFF = 200,
    MAX_QUOTED_LENGTH = 40,
    MAX_LIST_LENGTH = 256
};

typedef struct {
    const char *const *names;
    size_t columns;
    csv_cursor first_row;          /* where the numbers begin */
    size_t width;                  /* the most cells that a row may have */
    size_t place[CSV_MAX_COLUMNS]; /* the cell that holds each wanted column */
    char decimal_mark;             /* 0 if the file does not settle it */
    size_t unread_line;            /* of text above columns that are taken in order, or 0 */
} layout;

bool csv_fail(csv_error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return false;
}

int csv_name_length(const char *names) { return (int)strcspn(names, "|"); }

static int quoted_length(csv_cell cell) {
    return cell.length < MAX_QUOTED_LENGTH ? (int)cell.length : MAX_QUOTED_LENGTH;
}

static bool is_number(csv_cell cell) {
    csv_number number;
    return csv_read_number(cell, &number);
}

static size_t count_numbers(const csv_row *row) {
    size_t numbers = 0;
    for (size_t i = 0; i < row->count; i++) numbers += is_number(row->cells[i]);
    return numbers;
}

/* The separator is the one that yields the most numbers. */
static char find_separator(const char *text) {
    char best = ',';
    size_t most = 0;
    for (const char *candidate = ",;\t| "; *candidate; candidate++) {
        csv_cursor cursor = {text, 1, *candidate};
        csv_row row;
        size_t numbers = 0;
        for (int i = 0; i < ROWS_TO_SNIFF && csv_next_row(&cursor, &row); i++) {
            /* Prose in a title splits at spaces, so count only rows that are mostly numbers. */
            size_t in_row = count_numbers(&row);
            if (*candidate != ' ' || 2 * in_row > row.count) numbers += in_row;
        }
        if (numbers > most) {
            most = numbers;
            best = *candidate;
        }
    }
    return best;
}

/* Whether a heading is one of the names in "a|b", in any case. A unit in brackets may follow. */
static bool has_name(csv_cell heading, const char *names) {
    size_t word = 0;
    while (word < heading.length && !strchr("([", heading.text[word])) word++;
    while (word > 0 && heading.text[word - 1] == ' ') word--;
    while (*names) {
        size_t length = (size_t)csv_name_length(names), same = 0;
        while (same < length && same < word && tolower(heading.text[same]) == names[same]) same++;
        if (same == length && same == word) return true;
        names += length + (names[length] == '|');
    }
    return false;
}

/* The first cell at or after `from` with one of the names, or the number of cells. */
static size_t find_heading(const csv_row *row, const char *names, size_t from) {
    while (from < row->count && !has_name(row->cells[from], names)) from++;
    return from;
}

static bool names_every_column(const csv_row *row, const layout *file) {
    for (size_t column = 0; column < file->columns; column++) {
        if (find_heading(row, file->names[column], 0) == row->count) return false;
    }
    return true;
}

static bool place_by_name(const csv_row *header, layout *file, csv_error *error) {
    file->width = header->count;
    for (size_t column = 0; column < file->columns; column++) {
        file->place[column] = find_heading(header, file->names[column], 0);
        size_t twin = find_heading(header, file->names[column], file->place[column] + 1);
        if (twin < header->count) {
            return csv_fail(
                error, "line %zu, column %zu: a second column is headed %.*s; remove one",
                header->line, twin + 1, csv_name_length(file->names[column]), file->names[column]);
        }
    }
    return true;
}

/* Whether one of the names is a word of the heading, as "rna" is of "RNA_count". */
static bool mentions(csv_cell heading, const char *names) {
    for (size_t start = 0, end; start < heading.length; start = end + 1) {
        for (end = start; end < heading.length && isalnum(heading.text[end]);) end++;
        if (has_name((csv_cell){heading.text + start, end - start}, names)) return true;
    }
    return false;
}

/* Writes "a, b, c". */
static void list_columns(const layout *file, char *list, size_t size) {
    for (size_t column = 0, used = 0; column < file->columns && used < size; column++) {
        used += (size_t)snprintf(list + used, size - used, "%s%.*s", column ? ", " : "",
                                 csv_name_length(file->names[column]), file->names[column]);
    }
}

/* Checks that a row of text has no heading that would be read as another column than it says. */
static bool allows_order(const csv_row *header, const layout *file, csv_error *error) {
    for (size_t place = 0; place < header->count && header->count == file->columns; place++) {
        const csv_cell heading = header->cells[place];
        for (size_t column = 0; column < file->columns; column++) {
            if (!mentions(heading, file->names[column]) || mentions(heading, file->names[place]))
                continue;
            char list[MAX_LIST_LENGTH];
            list_columns(file, list, sizeof list);
            return csv_fail(error,
                            "line %zu, column %zu: \"%.*s\" would be read as %.*s; head the "
                            "columns %s, in any order",
                            header->line, place + 1, quoted_length(heading), heading.text,
                            csv_name_length(file->names[place]), file->names[place], list);
        }
    }
    return true;
}

/* Takes the columns in order, unless the row above the numbers has too many or too few cells. */
static bool place_in_order(const csv_row *header, layout *file, csv_error *error) {
    file->width = file->columns;
    file->unread_line = header->count > 0 ? header->line : 0;
    for (size_t column = 0; column < file->columns; column++) {
        const char *names = file->names[column];
        bool fits = header->count <= 1 || header->count == file->columns;
        if (!fits && find_heading(header, names, 0) == header->count) {
            return csv_fail(error, "line %zu: no column is headed %.*s; add or rename it",
                            header->line, csv_name_length(names), names);
        }
        file->place[column] = column;
    }
    return true;
}

static bool find_columns(const char *text, layout *file, csv_error *error) {
    const csv_cursor top = {text, 1, find_separator(text)};
    csv_row row, header = {.count = 0};
    file->first_row = top;
    for (int i = 0; i < ROWS_TO_SNIFF && csv_next_row(&file->first_row, &row); i++) {
        if (names_every_column(&row, file)) return place_by_name(&row, file, error);
    }
    csv_cursor cursor = file->first_row = top;
    while (csv_next_row(&cursor, &row) && count_numbers(&row) == 0) {
        if (!allows_order(&row, file, error)) return false;
        header = row;
        file->first_row = cursor;
    }
    return place_in_order(&header, file, error);
}

/* Counts the rows, and takes the decimal mark from the first number that leaves no doubt. */
static size_t survey_rows(layout *file) {
    csv_cursor cursor = file->first_row;
    csv_row row;
    size_t rows = 0;
    bool saw_comma = false;
    for (; csv_next_row(&cursor, &row); rows++) {
        for (size_t column = 0; column < file->columns && !file->decimal_mark; column++) {
            csv_number number;
            size_t place = file->place[column];
            if (place >= row.count || !csv_read_number(row.cells[place], &number)) continue;
            if (!number.may_group) file->decimal_mark = number.mark;
            saw_comma |= number.mark == ',';
        }
    }
    /* Only semicolons or commas within numbers suggest a locale in which 1.234 is a thousand. */
    if (!file->decimal_mark && !saw_comma && cursor.separator != ';') file->decimal_mark = '.';
    return rows;
}

/* Gives NULL, or what is wrong with the cell. */
static const char *read_value(csv_cell cell, char decimal_mark, double *value) {
    csv_number number;
    if (!csv_read_number(cell, &number)) return "is not a plain number; write one such as 1234.5";
    *value = number.value;
    if (!number.mark || number.mark == decimal_mark) return NULL;
    return number.may_group
               ? "may have a decimal mark or a thousands separator; add a decimal or remove the "
                 "mark"
               : "has another decimal mark than the numbers before it; use one throughout";
}

static bool read_row(const csv_row *row, const layout *file, double *values, csv_error *error) {
    if (row->fault) {
        return csv_fail(error, "line %zu, column %zu: %s", row->line, row->count + 1, row->fault);
    }
    if (row->count > file->width) {
        return csv_fail(error,
                        "line %zu, column %zu: the row has %zu cells, not %zu; name every column "
                        "in a header, and quote any number that holds the separator",
                        row->line, file->width + 1, row->count, file->width);
    }
    for (size_t column = 0; column < file->columns; column++) {
        size_t place = file->place[column];
        if (place >= row->count || row->cells[place].length == 0) {
            return csv_fail(
                error, "line %zu, column %zu: %.*s is missing; fill it or remove the row",
                row->line, place + 1, csv_name_length(file->names[column]), file->names[column]);
        }
        csv_cell cell = row->cells[place];
        const char *fault = read_value(cell, file->decimal_mark, &values[column]);
        if (fault) {
            return csv_fail(error, "line %zu, column %zu: \"%.*s\" %s", row->line, place + 1,
                            quoted_length(cell), cell.text, fault);
        }
    }
    return true;
}

static bool read_rows(layout *file, csv_table *table, csv_error *error) {
    size_t rows = survey_rows(file);
    if (rows == 0) return csv_fail(error, "there are no rows of numbers");
    table->values = calloc(rows, file->columns * sizeof *table->values);
    table->lines = calloc(rows, sizeof *table->lines);
    if (!table->values || !table->lines) {
        return csv_fail(error, "there is not enough memory for %zu rows", rows);
    }
    csv_cursor cursor = file->first_row;
    for (csv_row row; csv_next_row(&cursor, &row); table->rows++) {
        if (!read_row(&row, file, table->values + table->rows * file->columns, error)) return false;
        table->lines[table->rows] = row.line;
    }
    return true;
}

bool csv_parse(const unsigned char *bytes, size_t size, const char *const *names, size_t columns,
               csv_table *table, csv_error *error) {
    *table = (csv_table){.columns = columns};
    if (columns == 0 || columns > CSV_MAX_COLUMNS) {
        return csv_fail(error, "%zu columns were asked for; ask for 1 to %d", columns,
                        CSV_MAX_COLUMNS);
    }
    char *text = csv_decode(bytes, size, error);
    layout file = {.names = names, .columns = columns};
    bool read = text && find_columns(text, &file, error) && read_rows(&file, table, error);
    free(text);
    if (read && file.unread_line) {
        char list[MAX_LIST_LENGTH];
        list_columns(&file, list, sizeof list);
        snprintf(table->note, sizeof table->note,
                 "line %zu does not name every column, so they are taken in order as %s",
                 file.unread_line, list);
    }
    if (!read) csv_free(table);
    return read;
}

bool csv_read(const char *path, const char *const *names, size_t columns, csv_table *table,
              csv_error *error) {
    *table = (csv_table){.columns = columns};
    FILE *stream = fopen(path, "rb");
    if (!stream) return csv_fail(error, "%s", strerror(errno));
    /* A pipe has no size to ask for. Pages of the buffer that stay untouched cost nothing. */
    unsigned char *bytes = malloc(MAX_FILE_BYTES + 1);
    size_t size = bytes ? fread(bytes, 1, MAX_FILE_BYTES + 1, stream) : 0;
    bool read;
    if (!bytes || ferror(stream)) {
        read = csv_fail(error, "%s", strerror(errno));
    } else if (size > MAX_FILE_BYTES) {
        read = csv_fail(error, "the file is over the limit of %d MiB", MAX_FILE_BYTES >> 20);
    } else {
        read = csv_parse(bytes, size, names, columns, table, error);
    }
    free(bytes);
    fclose(stream);
    return read;
}

void csv_free(csv_table *table) {
    free(table->values);
    free(table->lines);
    *table = (csv_table){.columns = table->columns};
}
