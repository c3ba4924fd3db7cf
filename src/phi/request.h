/* A sum of phi functions at several times, from arguments whose shapes are known to be sound. */
#ifndef PHIMIX_PHI_REQUEST_H
#define PHIMIX_PHI_REQUEST_H

#include "phi/solver.h"

/* w(:, i) = sum over k of t[i]^k phi_k(t[i] unit A) b[k] */
typedef struct {
    const phimix_operator *a;
    double unit;
    int64_t times;
    const double *t;
    int p;
    const double *b[PHIMIX_MOST_SOURCES + 1]; /* NULL is zero */
    const char *b_name;                       /* for messages, which count b[k] from k * ldb */
    int64_t ldb;
    double *w;
    int64_t ldw;
    bool complex_vectors, complex_times; /* ldb and ldw count whole entries */
    int later_p, later_times;            /* to reserve for at once, since fresh pages are dear */
} phimix_request;

static inline int phimix_width_of(const phimix_request *r)
{
    return r->complex_vectors ? 2 : 1;
}

/* A NULL solver means the defaults. May lower the request's p. */
phimix_status phimix_serve(phimix_solver *solver, phimix_request *r) PHIMIX_BACKEND(serve);

#endif
