/* How the command ends. */
#ifndef PHIMIX_CLI_EXIT_H
#define PHIMIX_CLI_EXIT_H

#include <stdio.h>

typedef enum {
    EXIT_DONE = 0,
    EXIT_COMPUTATION = 1,
    EXIT_MISUSE = 2,
    EXIT_INPUT = 3,
    EXIT_OUTPUT = 4
} exit_status;

/* Prints the message, whose format must be a literal, and yields the status. */
#define COMPLAIN(status, ...) \
    (fprintf(stderr, "phimix: " __VA_ARGS__), fputc('\n', stderr), (status))

/* Returns from the calling function unless `call` yields EXIT_DONE. */
#define TRY(call)                          \
    do {                                   \
        const exit_status tried_ = (call); \
        if (tried_ != EXIT_DONE)           \
            return tried_;                 \
    } while (0)

#endif
