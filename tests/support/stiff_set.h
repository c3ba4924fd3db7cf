/* Stiff problems that others have published, from t = 0.
 *
 *   hires pollu vdpol rober e5 medakzo orego   Mazzia and Magherini, Test Set for IVP Solvers, 2.4
 *   plate bruss                                Hairer and Wanner, Solving ODEs II, section IV.10
 *   diurnal diurnal5                           SUNDIALS' ozone example, for one day and for five
 *
 * Three more have no published values: `smog` and `reactor` are pollu and rober in each cell of a
 * grid of 8^2 and 32^2 with diffusion, and `graded` is Fisher's equation on a geometric mesh. */
#ifndef PHIMIX_TESTS_STIFF_SET_H
#define PHIMIX_TESTS_STIFF_SET_H

#include <complex.h>

#include "support/csr.h"

/* What a BDF code does best with. */
typedef enum {
    SOLVE_DENSE,
    SOLVE_BAND,
    SOLVE_SPARSE,
    SOLVE_BY_CELLS
} stiff_solver;

typedef struct {
    int component;
    double value;
} stiff_value;

typedef struct {
    const char *name;
    int n;
    void (*f)(double t, const double *u, double *f);
    void (*f_z)(double t, const double complex *u, double complex *f);
    void (*start)(double *u); /* sets what is not 0 */
    double t_end;
    double atol_share, atol; /* the sources' absolute tolerance is atol_share rtol + atol */
    stiff_solver solver;
    int width;   /* of half the band, or of a cell */
    bool driven; /* f depends on t, other than by a jump */
    int known_count;
    const stiff_value *known; /* at t_end */
    double jump;              /* the time at which to restart, or 0 */
} stiff_definition;

/* The context of the two routines below. */
typedef struct {
    const stiff_definition *is;
    csr_matrix pattern;
    int *colour, colours;
    double complex *u_z, *f_z;
    double t_least, t_most; /* the side of the jump that f is to take */
} stiff_problem;

/* It ends with an entry that has no name. */
extern const stiff_definition stiff_set[];

/* False for an unknown name. */
bool stiff_make(const char *name, stiff_problem *out);
void stiff_free(stiff_problem *problem);

void stiff_start(const stiff_problem *problem, double *u);

/* The end of the smooth stretch that begins at t, for which it sets up f. */
double stiff_next_stop(stiff_problem *problem, double t);

int stiff_rhs(double t, const double *u, double *f, void *problem);

/* Exact, by a complex step for each colour. */
int stiff_jacobian(double t, const double *u, const double *f, double *value, void *problem);

double stiff_atol(const stiff_problem *problem, double rtol);

/* The Test Set's mixed error: the largest |u - exact| / (|exact| + atol / rtol), over the known
 * values, or over a whole reference if that is not NULL. */
double stiff_error(const stiff_problem *problem, double rtol, const double *u,
                   const double *reference);

#endif
