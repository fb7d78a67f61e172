/* Turns the bytes of a file into plain text. */
#include <stdint.h>
#include <stdlib.h>

#include "text.h"

typedef struct {
    size_t width; /* bytes in a code unit */
    bool big_endian;
} encoding;

enum { BYTE_ORDER_MARK = 0xfeff, END_OF_FILE_MARK = 0x1a };

static uint32_t read_unit(const unsigned char *bytes, encoding form) {
    uint32_t unit = 0;
    for (size_t i = 0; i < form.width; i++) {
        unit = unit << 8 | bytes[form.big_endian ? i : form.width - 1 - i];
    }
    return unit;
}

/* A wide encoding shows in its byte-order mark, or in the zero bytes of a first Latin letter. */
static encoding detect_encoding(const unsigned char *bytes, size_t size) {
    static const encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < sizeof wide / sizeof *wide; i++) {
        uint32_t first = size >= wide[i].width ? read_unit(bytes, wide[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x100)) return wide[i];
    }
    return (encoding){1, false};
}

/* Reads one character and gives the number of bytes it took. A byte that does not begin a UTF-8
 * sequence of two or three bytes is taken as Latin-1. */
static size_t read_character(const unsigned char *bytes, size_t left, encoding form,
                             uint32_t *character) {
    *character = read_unit(bytes, form);
    size_t length = (bytes[0] & 0xe0) == 0xc0 ? 2 : (bytes[0] & 0xf0) == 0xe0 ? 3 : 0;
    if (form.width > 1 || length == 0 || length > left) return form.width;
    uint32_t decoded = bytes[0] & (0x7f >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) return 1;
        decoded = decoded << 6 | (bytes[i] & 0x3f);
    }
    *character = decoded;
    return length;
}

/* The ASCII stand-in for a character, or 0 for one that is invisible. */
static char to_ascii(uint32_t character) {
    switch (character) {
    case BYTE_ORDER_MARK:
    case END_OF_FILE_MARK:
    case 0x200b: /* zero-width space */
        return 0;
    case 0xa0:   /* no-break space */
    case 0x202f: /* narrow no-break space */
        return ' ';
    case 0x2212: /* minus sign */
        return '-';
    case '\r':
    case '\n':
        return '\n';
    case '\t':
        return '\t';
    default:
        return character >= ' ' && character <= '~' ? (char)character : '?';
    }
}

char *csv_decode(const unsigned char *bytes, size_t size, csv_error *error) {
    encoding form = detect_encoding(bytes, size);
    if (size % form.width != 0) {
        csv_fail(error, "the file ends in the middle of a character; was it cut short?");
        return NULL;
    }
    char *text = malloc(size / form.width + 1);
    if (!text) {
        csv_fail(error, "there is not enough memory for %zu bytes of text", size);
        return NULL;
    }
    size_t length = 0;
    uint32_t previous = 0, character;
    for (size_t at = 0; at < size; previous = character) {
        at += read_character(bytes + at, size - at, form, &character);
        if (character == 0) {
            free(text);
            csv_fail(error, "this is not a text file; save it as CSV");
            return NULL;
        }
        char ascii = to_ascii(character);
        if (ascii && !(previous == '\r' && character == '\n')) text[length++] = ascii;
    }
    text[length] = '\0';
    return text;
}
