/* Reads entries of a matrix off its products, one class of columns at a time.
 *
 * A class holds the columns j with one residue modulo K. It is probed with ones, and again for each
 * digit of j / K with weights that carry that digit. Where a row meets one unknown column of the
 * class, the first product is the entry, and the ratios of the others to it spell out j. Where it
 * meets several, they collide, and the ratios fit no column's weights.
 *
 * For a linear map one digit is enough. Differences of a curved function get binary digits, as
 * weights of 0 and 1: a row with one column then repeats its first product or stays 0, to the last
 * bit. */
#ifndef PHIMIX_RECOVERY_CLASSES_H
#define PHIMIX_RECOVERY_CLASSES_H

#include <stdbool.h>

#include "base/memory.h"
#include "base/small.h"
#include "phimix/status.h"

enum {
    PHIMIX_MOST_DIGITS = 31
};

/* A linear map, or nearly one, that is known by its products alone. */
typedef struct {
    int32_t n;
    int width;
    phimix_status (*multiply)(void *context, const double *x, double *y);
    void *context;
    double noise;    /* of a product, as a share of the terms that x selects in a row */
    double rounding; /* the same, of all the row's terms */

    /* 0 if it is linear. Else the most by which two columns together differ from their sum, as a
     * share of the smaller. */
    double coupling;
} phimix_probed;

/* One product that all the entries must explain. */
typedef struct {
    const double *x, *y;        /* the first has random entries, of magnitude 1 to 2 */
    const double *hidden_terms; /* the size of those in each row that no product shows; or NULL */
} phimix_known_product;

static inline double phimix_least_terms(const phimix_probed *map, const phimix_known_product *p,
                                        int32_t i)
{
    return phimix_magnitude(p->y, map->width, i) + (p->hidden_terms ? p->hidden_terms[i] : 0);
}

/* In no order. An entry may be found in parts. */
typedef struct {
    int64_t count, most;
    int32_t *row, *column;
    double *value;
} phimix_triplets;

typedef struct {
    const phimix_probed *map;
    int64_t probes; /* so far */

    /* Of the round in hand, which has all the classes of one modulus. */
    int32_t modulus, base;
    int digits;
    int32_t open_rows, *open;      /* that are still searched */
    int32_t *collisions;           /* in each of those */
    uint64_t *collided;            /* a bit for each class that has had one, modulo 64 */
    int64_t known_from, known_end; /* their entries from earlier rounds */

    phimix_triplets found;
    bool has_remainders; /* values that are left after a subtraction, and so inexact */
    double *size;        /* of each row's terms, as far as they are known */

    double *x[1 + PHIMIX_MOST_DIGITS], *y[1 + PHIMIX_MOST_DIGITS];
    int32_t *by_class, *class_start; /* the places of the known entries */
    int32_t *met;                    /* the open rows that the class meets */
    double *subtracted,
        *coupled; /* the size of each row's known terms in the class, and of their pairs */
    phimix_buffer block;
} phimix_classes;

/* The products that a class takes. */
int phimix_probes_in_class(const phimix_probed *map, int32_t modulus);

/* With every row open, of size 0. It must be released, also after a failure. */
phimix_status phimix_open_classes(phimix_classes *c, const phimix_probed *map,
                                  int64_t most_entries);
void phimix_release_classes(phimix_classes *c);

void phimix_start_round(phimix_classes *c, int32_t modulus);

/* The two halves of probing a class. The first only counts the rows that it meets. */
phimix_status phimix_touch_class(phimix_classes *c, int32_t residue, int32_t *rows);

/* Adds to the entries and the collisions, and counts the rows that have had one in every class so
 * far. PHIMIX_ERROR_MEMORY if the entries are too many. */
phimix_status phimix_read_class(phimix_classes *c, int32_t residue, int32_t *stuck_rows);

#endif
