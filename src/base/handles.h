/* Names for the objects of the Fortran module. Fortran copies a variable bit by bit, and may leave
 * one undefined, so it cannot hold a pointer. A token can be checked: one that was never given out,
 * or has been closed, finds nothing. All calls are safe from any thread. */
#ifndef PHIMIX_BASE_HANDLES_H
#define PHIMIX_BASE_HANDLES_H

#include <stdint.h>

#include "base/backend.h"

/* A token that holds the object; 0 if there is no room. */
int64_t phimix_handle_open(void *object) PHIMIX_BACKEND(handle_open);

/* NULL unless the token is open. */
void *phimix_handle_find(int64_t token) PHIMIX_BACKEND(handle_find);

/* One more hold on the object of an open token. It outlasts the token's closing. */
void phimix_handle_hold(int64_t token) PHIMIX_BACKEND(handle_hold);

/* These end the token's own hold, and another. They give the object if it is now to be freed. */
void *phimix_handle_close(int64_t token) PHIMIX_BACKEND(handle_close);
void *phimix_handle_release(int64_t token) PHIMIX_BACKEND(handle_release);

#endif
