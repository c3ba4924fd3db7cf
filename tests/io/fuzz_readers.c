/* The target for libFuzzer; tests/io/fuzz.sh runs it. */
#define _GNU_SOURCE /* memfd_create */
#include "io/fuzz_readers.h"

#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/heap.h"

enum {
    ROWS = 3
};

#define INSIST(condition)                                                                         \
    ((condition)                                                                                  \
         ? (void)0                                                                                \
         : (fprintf(stderr, "not so: %s\nlatest message: %s\n", #condition, phimix_last_error()), \
            abort()))

/* What the readers made of a file. */
typedef struct {
    phimix_status status[2];
    phimix_complex product[ROWS];
    double sum;
} verdict;

static const char *store(const uint8_t *data, size_t size, int with_returns)
{
    static FILE *file;
    static char path[32];
#ifdef MFD_CLOEXEC /* many times faster than a disk */
    file = file ? file : fdopen(memfd_create("input", MFD_CLOEXEC), "w");
#endif
    file = file ? file : tmpfile();
    INSIST(file && ftruncate(fileno(file), 0) == 0);
    rewind(file);
    for (size_t i = 0; i < size; i++) {
        if (with_returns && data[i] == '\n')
            putc('\r', file);
        putc(data[i], file);
    }
    INSIST(fflush(file) == 0);
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    rewind(file);
    return path;
}

static void check_refusal(phimix_status status, const char *path, const void *result)
{
    INSIST(status == PHIMIX_ERROR_FILE || status == PHIMIX_ERROR_MEMORY);
    INSIST(!result && strstr(phimix_last_error(), path));
    for (const char *c = phimix_last_error(); *c; c++)
        INSIST(*c >= ' ' && *c <= '~');
}

static verdict read_all(const char *path)
{
    verdict v = {0};
    heap.largest = 1 << 20; /* a valid header may ask for a huge matrix, which would only be slow */
    phimix_operator *a = NULL;
    if ((v.status[0] = phimix_operator_read(path, &a)) != PHIMIX_OK)
        check_refusal(v.status[0], path, a);
    else if (phimix_operator_size(a) <= ROWS)
        INSIST(phimix_operator_apply_z(a, (phimix_complex[ROWS]){1, 0.5, 0.25}, v.product) ==
               PHIMIX_OK);
    phimix_operator_destroy(a);

    int64_t count = 0;
    int is_complex = 0;
    double *values = NULL;
    if ((v.status[1] = phimix_vectors_read(path, ROWS, &count, &is_complex, &values)) != PHIMIX_OK)
        check_refusal(v.status[1], path, values);
    for (int64_t i = 0; values && i < ROWS * count * (1 + is_complex); i++) {
        INSIST(isfinite(values[i]));
        v.sum = v.sum / 3 + values[i] / 2;
    }
    phimix_vectors_destroy(values);
    INSIST(heap.bytes == 0);
    return v;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const verdict plain = read_all(store(data, size, 0));
    if (size == 0 || memchr(data, '\r', size) || *data >= 0xfe)
        return 0;
    /* Line ends make no difference, but for the size that a header's claims are held against. */
    const verdict dos = read_all(store(data, size, 1));
    INSIST(!plain.status[0] == !dos.status[0] && !plain.status[1] == !dos.status[1] &&
           plain.sum == dos.sum);
    for (int i = 0; i < ROWS; i++)
        INSIST(plain.product[i] == dos.product[i] || plain.product[i] != plain.product[i]);
    return 0;
}
