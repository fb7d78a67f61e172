/* Splits text into rows of cells, and reads a cell as a number. */
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

static const char DIGITS[] = "0123456789";

static bool is_blank(char c) { return c == ' ' || c == '\t'; }

static bool at_row_end(const csv_cursor *cursor) {
    return *cursor->next == '\n' || *cursor->next == '\0';
}

static bool at_separator(const csv_cursor *cursor) {
    return cursor->separator == ' ' ? is_blank(*cursor->next) : *cursor->next == cursor->separator;
}

static void skip_padding(csv_cursor *cursor) {
    while (is_blank(*cursor->next) && !at_separator(cursor)) cursor->next++;
}

static csv_cell trimmed(const char *begin, const char *end) {
    while (begin < end && is_blank(*begin)) begin++;
    while (begin < end && is_blank(end[-1])) end--;
    return (csv_cell){begin, (size_t)(end - begin)};
}

/* Reads a cell that begins with a quote, and gives NULL or its fault. It may span lines. */
static const char *read_quoted_cell(csv_cursor *cursor, csv_cell *cell) {
    const char *begin = cursor->next + 1, *end = strchr(begin, '"');
    while (end && end[1] == '"') end = strchr(end + 2, '"');
    if (!end) return "a quote is never closed";
    for (const char *c = begin; c < end; c++) cursor->line += *c == '\n';
    *cell = trimmed(begin, end);
    cursor->next = end + 1;
    skip_padding(cursor);
    return at_separator(cursor) || at_row_end(cursor) ? NULL : "text follows a closing quote";
}

static const char *read_cell(csv_cursor *cursor, csv_cell *cell) {
    if (cursor->separator == ' ') cursor->next += strspn(cursor->next, " \t");
    skip_padding(cursor);
    if (*cursor->next == '"') return read_quoted_cell(cursor, cell);
    const char *begin = cursor->next;
    while (!at_separator(cursor) && !at_row_end(cursor)) cursor->next++;
    *cell = trimmed(begin, cursor->next);
    return NULL;
}

static void read_cells(csv_cursor *cursor, csv_row *row) {
    for (;; cursor->next++) {
        row->fault = row->count < CSV_MAX_CELLS ? read_cell(cursor, &row->cells[row->count])
                                                : "the row has too many cells";
        if (row->fault) return;
        row->count++;
        if (at_row_end(cursor)) break;
    }
    while (row->count > 0 && row->cells[row->count - 1].length == 0) row->count--;
}

/* A spreadsheet's error values, such as #N/A, begin a faulty row and not a comment. */
static bool is_comment(const char *line) {
    static const char *const error_values[] = {"#N/A",   "#DIV/0!", "#VALUE!", "#REF!",
                                               "#NAME?", "#NUM!",   "#NULL!"};
    for (size_t i = 0; i < sizeof error_values / sizeof *error_values; i++) {
        if (strncmp(line, error_values[i], strlen(error_values[i])) == 0) return false;
    }
    return line[strspn(line, " \t")] == '#';
}

bool csv_next_row(csv_cursor *cursor, csv_row *row) {
    while (*cursor->next) {
        row->count = 0;
        row->fault = NULL;
        row->line = cursor->line;
        if (!is_comment(cursor->next)) read_cells(cursor, row);
        cursor->next += strcspn(cursor->next, "\n");
        if (*cursor->next) cursor->next++;
        cursor->line++;
        if (row->count > 0 || row->fault) return true;
    }
    return false;
}

bool csv_read_number(csv_cell cell, csv_number *number) {
    char text[96], localised[2 * sizeof text];
    if (cell.length >= sizeof text) return false;
    memcpy(text, cell.text, cell.length);
    text[cell.length] = '\0';
    /* strtod alone would also take "nan", "inf" and hexadecimal. */
    if (cell.length == 0 || strspn(text, "0123456789+-.,eE") != cell.length) return false;

    char *whole = text + (*text == '+' || *text == '-'), *mark = whole + strspn(whole, DIGITS);
    number->mark = *mark == '.' || *mark == ',' ? *mark : 0;
    number->may_group = number->mark && mark > whole && mark - whole <= 3 && *whole != '0' &&
                        strspn(mark + 1, DIGITS) == 3 && mark[4] == '\0';
    const char *readable = text;
    if (number->mark) {
        *mark = '\0';
        snprintf(localised, sizeof localised, "%s%.4s%.90s", text, localeconv()->decimal_point,
                 mark + 1);
        readable = localised;
    }
    char *end;
    number->value = strtod(readable, &end);
    return *end == '\0' && isfinite(number->value);
}
