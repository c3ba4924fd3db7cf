#ifndef PHIMIX_TESTS_IO_FUZZ_READERS_H
#define PHIMIX_TESTS_IO_FUZZ_READERS_H

#include <stddef.h>
#include <stdint.h>

/* Gives the bytes to every reader, and aborts if one breaks a promise. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
