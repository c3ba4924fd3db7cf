/* The caller's product. Copies of Expokit differ in its arguments, and a program links with the
 * wrong variant as well as with the right one, so the routine itself is asked which it takes. */
#ifndef PHIMIX_EXPOKIT_MATVEC_H
#define PHIMIX_EXPOKIT_MATVEC_H

#include "expokit/calling.h"
#include "phi/cache.h"

typedef struct {
    phimix_routine routine;
    int64_t calls;
    integer n;
    bool takes_n; /* matvec(n, x, y), or else matvec(x, y) */
} phimix_matvec;

/* Sets `takes_n`, by one product unless the thread knows it already. `room` is for three vectors of
 * this width. Returns a flag. */
int phimix_find_arguments(phimix_matvec *matvec, int width, double *room);

/* An operator's callbacks, whose context is such a product. */
int phimix_apply_matvec(const double *x, double *y, void *matvec);
int phimix_apply_matvec_z(const phimix_complex *x, phimix_complex *y, void *matvec);

#endif
