/* Expokit's DGEXPV, as C sees it. */
#ifndef PHIMIX_TESTS_DGEXPV_H
#define PHIMIX_TESTS_DGEXPV_H

void dgexpv_(const int *n, const int *m, const double *t, const double *v, double *w, double *tol,
             const double *anorm, double *wsp, const int *lwsp, int *iwsp, const int *liwsp,
             void (*matvec)(const double *, double *), const int *itrace, int *iflag);

static inline int dgexpv_lwsp(int n, int m)
{
    return n * (m + 2) + 5 * (m + 2) * (m + 2) + 7;
}

#endif
