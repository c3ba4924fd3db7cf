/* Recording the cause of a failure, and passing a status up. */
#ifndef PHIMIX_BASE_ERROR_H
#define PHIMIX_BASE_ERROR_H

#include <inttypes.h>

#include "base/backend.h"
#include "base/system.h"
#include "phimix/status.h"

/* Sets the calling thread's message, as printf would print it. */
void phimix_record_error(const char *format, ...) PHIMIX_BACKEND(record_error) PHIMIX_PRINTF(1);

typedef struct {
    char text[1024];
} phimix_message;

/* A call that recovers from failures of its own must not leave their messages behind. It saves the
 * caller's first, and passes its status through the second function, which yields that status. */
void phimix_save_error(phimix_message *saved);
phimix_status phimix_restore_error_if_ok(const phimix_message *saved, phimix_status status);

/* Records the message, then yields the status. */
#define PHIMIX_FAIL(status, ...) (phimix_record_error(__VA_ARGS__), (status))

/* Returns from the calling function unless `call` yields PHIMIX_OK. */
#define PHIMIX_TRY(call)                     \
    do {                                     \
        const phimix_status tried_ = (call); \
        if (tried_ != PHIMIX_OK)             \
            return tried_;                   \
    } while (0)

/* Returns PHIMIX_ERROR_ARGUMENT, naming the pointer, if it is NULL. */
#define PHIMIX_REQUIRE(pointer)                                                \
    do {                                                                       \
        if (!(pointer))                                                        \
            return PHIMIX_FAIL(PHIMIX_ERROR_ARGUMENT, "%s is NULL", #pointer); \
    } while (0)

#endif
