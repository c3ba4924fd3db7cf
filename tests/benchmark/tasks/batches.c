/* Many sets of values on one pattern, as a batch and by a loop that keeps its solver. */
#include <stdio.h>
#include <stdlib.h>

#include "accuracy/members.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "task.h"

typedef struct {
    members m;
    phimix_operator *a;
    double least_entry; /* that counts; 0 for the 2-norm */
} batch;

static phimix_solver *solver_of(const batch *b, double tolerance)
{
    phimix_solver *const solver = solver_for(tolerance);
    require(phimix_solver_set_tolerance(solver, tolerance, tolerance * b->least_entry));
    require(phimix_solver_set_norm(solver,
                                   b->least_entry > 0 ? PHIMIX_NORM_ENTRYWISE : PHIMIX_NORM_TWO));
    return solver;
}

static void by_batch(void *task, double tolerance, double *w)
{
    const batch *const b = task;
    const members *const m = &b->m;
    phimix_solver *const solver = solver_of(b, tolerance);
    require(phimix_expv_batch(solver, b->a, m->t, m->count, m->value, m->entries, m->v, m->a.n, w,
                              m->a.n, NULL));
    phimix_solver_destroy(solver);
}

static void by_loop(void *task, double tolerance, double *w)
{
    const batch *const b = task;
    const members *const m = &b->m;
    phimix_solver *const solver = solver_of(b, tolerance);
    for (int64_t k = 0; k < m->count; k++) {
        require(phimix_operator_set_values(b->a, m->value + k * m->entries));
        require(phimix_expv(solver, b->a, m->t, m->v + k * m->a.n, w + k * m->a.n));
    }
    phimix_solver_destroy(solver);
}

/* Frees the members. */
static void race_on(const char *name, members m, double least_entry,
                    void (*oracle)(const csr_matrix *, double, const double *, double *))
{
    const int64_t n = m.a.n;
    batch b = {m, stored(&m.a, 1), least_entry};
    double *const exact = allocate_zeroed(m.count * n, sizeof *exact);
    for (int64_t k = 0; k < m.count; k++) {
        const csr_matrix a = member_matrix(&m, k);
        oracle(&a, m.t, m.v + k * n, exact + k * n);
    }
    run_race(&(race){name, &b, m.count * n, m.count, exact, least_entry}, 1e-8,
             (const method[]){{"batch", by_batch}, {"loop", by_loop}, {0}});
    free(exact);
    phimix_operator_destroy(b.a);
    members_free(&m);
}

void race_batches(void)
{
    members fuel;
    double *published = NULL;
    if (fuel_regions(32, &fuel, &published))
        race_on("32 regions of fuel", fuel, 1e-30, oracle_by_contour);
    else
        puts("no burnup.mtx in PHIMIX_DATA");
    free(published);
    race_on("1 chain of 15", decay_chains(15, 1, 16), 1e-30, oracle_by_contour);
    race_on("3 chains of 15", decay_chains(15, 3, 16), 1e-30, oracle_by_contour);
    race_on("1000 chains of 15", decay_chains(15, 1000, 16), 1e-30, oracle_by_contour);
    race_on("1000 generators of 4", markov_chains(4, 3, 1000, 1), 0, oracle_by_positive_series);
    race_on("64 generators of 60", markov_chains(60, 1, 64, 3), 1e-30, oracle_by_positive_series);
    race_on("32 mild grids of 30^2", diffusion_grids(30, 32, 100), 0, oracle_by_positive_series);
    race_on("16 stiff grids of 30^2", diffusion_grids(30, 16, 1e6), 0, oracle_by_contour);
}
