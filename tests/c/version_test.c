/* The version is the same at compile time and at run time. */
#include "check.h"
#include "kdmc.h"

int main(void) {
    char from_parts[64];
    snprintf(from_parts, sizeof from_parts, "%d.%d.%d", KDMC_VERSION_MAJOR, KDMC_VERSION_MINOR,
             KDMC_VERSION_PATCH);
    CHECK(strcmp(from_parts, KDMC_VERSION) == 0);
    CHECK(strcmp(kdmc_version(), KDMC_VERSION) == 0);
    return check_report();
}
