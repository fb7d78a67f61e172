/* The layers under csv.h: bytes to text, text to rows of cells, and a cell to a number. */
#ifndef CSV_TEXT_H
#define CSV_TEXT_H

#include "csv.h"

/** Turns bytes into ASCII with "\n" line ends, in which '?' stands for any other character.
 *  The caller frees the result. Gives NULL and fills `error` if the bytes are not text. */
char *csv_decode(const unsigned char *bytes, size_t size, csv_error *error);

/** The most cells in a row. */
#define CSV_MAX_CELLS 1024

/** A cell, without the quotes and spaces around it. It points into the text. */
typedef struct {
    const char *text;
    size_t length;
} csv_cell;

/** A row, without its trailing empty cells. */
typedef struct {
    csv_cell cells[CSV_MAX_CELLS];
    size_t count;
    size_t line;
    const char *fault; /**< NULL, or what is wrong with the cell that follows `cells`. */
} csv_row;

/** A position in the text. */
typedef struct {
    const char *next;
    size_t line;
    char separator; /**< A space stands for any run of spaces and tabs. */
} csv_cursor;

/** Reads the next row that is neither blank nor a comment. Returns false at the end. */
bool csv_next_row(csv_cursor *cursor, csv_row *row);

/** A cell read as a number. */
typedef struct {
    double value;
    char mark;      /**< The decimal point or comma, or 0 if there is none. */
    bool may_group; /**< Whether the mark could separate thousands instead, as in 1,234. */
} csv_number;

/** Reads a finite decimal number, whatever the locale. Returns false for anything else. */
bool csv_read_number(csv_cell cell, csv_number *number);

#endif
