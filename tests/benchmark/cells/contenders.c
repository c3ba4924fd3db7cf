#include "contenders.h"

#include <dlfcn.h>
#include <stddef.h>

static bool advance(const course *c, phimix_cells *cells, double rtol, double span, int64_t count,
                    double *u)
{
    const bool failed = phimix_cells_set_tolerance(cells, rtol, rtol * c->is->negligible) ||
                        phimix_cells_set_autonomous(cells, c->autonomous) ||
                        phimix_cells_set_threads(cells, c->threads) ||
                        (c->with_pattern &&
                         phimix_cells_set_jacobian_csr(cells, c->row_start, c->column, 0, NULL)) ||
                        phimix_cells_advance(cells, 0, span, count, u, c->is->n, NULL, NULL);
    phimix_cells_destroy(cells);
    return !failed;
}

bool by_cell(const course *c, double rtol, double span, int64_t count, double *u)
{
    phimix_cells *cells = NULL;
    phimix_cells_create(c->is->n, c->is->by_cell, c->factor, &cells);
    return advance(c, cells, rtol, span, count, u);
}

bool by_lanes(const course *c, double rtol, double span, int64_t count, double *u)
{
    phimix_cells *cells = NULL;
    phimix_cells_create_lanes(c->is->n, c->is->by_lanes, c->factor, &cells);
    return advance(c, cells, rtol, span, count, u);
}

typedef struct {
    const course *course;
    int64_t cell;
} one_cell;

static int rhs(double t, const double *u, double *f, void *context)
{
    const one_cell *const one = context;
    return one->course->is->by_cell(one->cell, t, u, f, one->course->factor);
}

#define FROM(library, name)                    \
    (!(library) ? (name)                       \
                : ((union {                    \
                       void *address;          \
                       __typeof__(name) *call; \
                   }){dlsym(library, #name)}   \
                       .call))

bool in_a_loop(const course *c, double rtol, double span, int64_t count, double *u)
{
    __typeof__(phimix_ode_start) *const start = FROM(c->library, phimix_ode_start);
    __typeof__(phimix_ode_set_stop_time) *const stop = FROM(c->library, phimix_ode_set_stop_time);
    __typeof__(phimix_ode_advance) *const go = FROM(c->library, phimix_ode_advance);
    one_cell one = {c, 0};
    phimix_ode *ode = NULL;
    bool failed = FROM(c->library, phimix_ode_create)(c->is->n, rhs, &one, &ode) ||
                  FROM(c->library, phimix_ode_set_tolerance)(ode, rtol, rtol * c->is->negligible) ||
                  FROM(c->library, phimix_ode_set_autonomous)(ode, c->autonomous) ||
                  (c->with_pattern && FROM(c->library, phimix_ode_set_jacobian_csr)(
                                          ode, c->row_start, c->column, 0, NULL));
    for (; one.cell < count && !failed; one.cell++, u += c->is->n)
        failed = start(ode, 0, u) || stop(ode, span) || go(ode, span, u, NULL);
    FROM(c->library, phimix_ode_destroy)(ode);
    return !failed;
}

#if HAVE_DVODE
typedef void f77_rhs_fn(const int *n, const double *t, const double *u, double *f, void *rpar,
                        int *ipar);
void dvode_(f77_rhs_fn *f, const int *n, double *u, double *t, const double *t_out, const int *itol,
            const double *rtol, const double *atol, const int *itask, int *istate, const int *iopt,
            double *rwork, const int *lrw, int *iwork, const int *liw, f77_rhs_fn *jacobian,
            const int *mf, void *rpar, int *ipar);

static void f77_rhs(const int *n, const double *t, const double *u, double *f, void *rpar,
                    int *ipar)
{
    (void)n, (void)ipar;
    rhs(*t, u, f, rpar);
}

/* BDF with a full Jacobian from differences, and room for many steps. */
bool by_dvode(const course *c, double rtol, double span, int64_t count, double *u)
{
    enum {
        LRW = 22 + 9 * MOST_SPECIES + 2 * MOST_SPECIES * MOST_SPECIES,
        LIW = 30 + MOST_SPECIES
    };
    static double rwork[LRW];
    int iwork[LIW] = {[5] = 100000}, state = 2;
    const double atol = rtol * c->is->negligible;
    for (one_cell one = {c, 0}; one.cell < count && state == 2; one.cell++, u += c->is->n) {
        state = 1;
        dvode_(f77_rhs, &c->is->n, u, &(double){0}, &span, &(int){1}, &rtol, &atol, &(int){1},
               &state, &(int){1}, rwork, &(int){LRW}, iwork, &(int){LIW}, NULL, &(int){22}, &one,
               NULL);
    }
    return state == 2;
}
#else
bool by_dvode(const course *c, double rtol, double span, int64_t count, double *u)
{
    (void)c, (void)rtol, (void)span, (void)count, (void)u;
    return false;
}
#endif
