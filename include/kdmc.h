/* kdmc: exact MCMC for models that are expensive to evaluate.
 * Generated from src/ffi by `make header`. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Conventions
 * - Handles are opaque and settings go through setters. Release a handle with its `_free`.
 * - A matrix is row-major with one point in each row. Arrays passed in are copied.
 * - A call that is refused for its arguments changes nothing. `kdmc_last_error` then names the
 *   argument, its value and the remedy.
 * - Given a null handle, `_free` does nothing and a getter with no status returns 0 or false.
 * - No panic crosses this interface. The library does not exit, installs no signal handler, and
 *   prints only when asked to.
 * - Separate handles may be used from separate threads at once, and so may one `const` tree.
 * - One seed gives the same draws on the same build and processor.
 * - Points, values, proposals and covariances are in the caller's own parameters, with no Jacobian.
 */

#ifndef KDMC_H
#define KDMC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** The version of this header. `kdmc_version` gives that of the library in use. */
#define KDMC_VERSION "0.1.0"
#define KDMC_VERSION_MAJOR 0
#define KDMC_VERSION_MINOR 1
#define KDMC_VERSION_PATCH 0

/**
 * The outcome of a call: `KDMC_OK`, `KDMC_STOPPED` or one of the `KDMC_ERROR_` codes.
 */
typedef int32_t kdmc_status;

/**
 * The call succeeded.
 */
#define KDMC_OK 0

/**
 * A callback asked to stop. Nothing is lost, and the work can go on.
 */
#define KDMC_STOPPED 1

/**
 * An argument was refused, or the call came at the wrong moment. Nothing changed.
 */
#define KDMC_ERROR_ARGUMENT 2

/**
 * The model failed, or gave a value that no posterior can have.
 */
#define KDMC_ERROR_MODEL 3

/**
 * A file could not be read or written.
 */
#define KDMC_ERROR_IO 4

/**
 * A checkpoint is damaged, or belongs to another run or a newer version.
 */
#define KDMC_ERROR_CHECKPOINT 5

/**
 * There is not enough memory.
 */
#define KDMC_ERROR_MEMORY 6

/**
 * A fault in kdmc itself. Free the handle, and please report the message.
 */
#define KDMC_ERROR_INTERNAL 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The message of this thread's latest failure, or "". Never NULL, and valid until this thread's
 * next failure.
 */
const char *kdmc_last_error(void);

/**
 * The version of the library in use, as "major.minor.patch".
 */
const char *kdmc_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* KDMC_H */
