#include "accuracy/ways.h"

#include <stdio.h>

#include "phi/solver_state.h"
#include "support/test.h"

enum {
    LARGEST_DENSE = 100, /* beyond which that engine would take most of the tests' time */
    LARGEST_RATIONAL = 500
};

static const double well_conditioned = 100;

static const phimix_engine engine_of[WAYS] = {
    PHIMIX_ENGINE_AUTO,  PHIMIX_ENGINE_KRYLOV,   PHIMIX_ENGINE_KRYLOV,   PHIMIX_ENGINE_KRYLOV,
    PHIMIX_ENGINE_DENSE, PHIMIX_ENGINE_RATIONAL, PHIMIX_ENGINE_CHEBYSHEV};

const char *way_name(solver_way way)
{
    return (const char *[]){"as shipped", "Krylov",   "Krylov, mixed", "Krylov, mixed and warm",
                            "dense",      "rational", "Chebyshev"}[way];
}

bool take_way(phimix_solver *solver, solver_way way, int64_t n, uint64_t seed)
{
    const bool mixed = way == KRYLOV_MIXED || way == KRYLOV_WARM;
    const int lowered =
        (mixed || way == CHEBYSHEV_ENGINE) && seed % 5 > 2 ? (int)(seed % 5) - 2 : 0;
    const int isa = (int)phimix_best_isa() - lowered;
    solver->switches.isa = (phimix_isa)(isa > 0 ? isa : 0);
    solver->switches.always_mixed = mixed;
    solver->total = (phimix_counts){0};
    ASSERT_OK(phimix_solver_set_engine(solver, engine_of[way]));
    if (way == KRYLOV)
        return phimix_solver_engine_used(solver) != PHIMIX_ENGINE_KRYLOV;
    if (way >= DENSE_ENGINE)
        ASSERT_OK(phimix_solver_set_basis_size(solver, 0));
    return way < DENSE_ENGINE || way == CHEBYSHEV_ENGINE ||
           n <= (way == DENSE_ENGINE ? LARGEST_DENSE : LARGEST_RATIONAL);
}

void tally_add(tally *total, const phimix_solver *solver, phimix_status status, double ratio,
               double amplification, uint64_t seed, const char *what)
{
    const int64_t products = phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS);
    total->solves += phimix_solver_count(solver, PHIMIX_COUNT_SOLVES);
    const int64_t narrow = products - phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_DOUBLE);
    total->products += products;
    total->on_device += phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_ON_DEVICE);
    total->shares_below_double += narrow ? (double)narrow / (double)products : 0;
    const bool excused = status == PHIMIX_ERROR_TOLERANCE && amplification > well_conditioned;
    const double rtol = solver->settings.tolerance.rtol;
    const bool admitted = !phimix_solver_met_tolerance(solver) &&
                          ratio * rtol <= phimix_solver_error_estimate(solver) &&
                          ratio * rtol <= 2 * fmax(10 * rtol, 1e-10);
    long *const count = status != PHIMIX_OK ? (excused ? &total->excused : &total->refused)
                        : ratio <= 2        ? &total->solved
                        : admitted          ? &total->excused
                                            : &total->wrong;
    ++*count;
    if (count == &total->wrong || count == &total->refused)
        printf("\nseed %llu, %s: engine %d, status %d \"%s\", error/tolerance %.3g",
               (unsigned long long)seed, what, (int)phimix_solver_engine_used(solver), (int)status,
               status == PHIMIX_OK ? "" : phimix_last_error(), ratio);
    if (status == PHIMIX_OK && ratio > total->worst) {
        total->worst = ratio;
        total->worst_seed = seed;
    }
}

void tally_check(const tally *total)
{
    for (solver_way way = AS_SHIPPED; way < WAYS; way++) {
        const tally *const t = total + way;
        if (t->products + t->solves > 0)
            printf("\n%s: %ld solved, %ld excused, %ld wrong, %ld refused; worst error/tolerance "
                   "%.3g, "
                   "at seed %llu; %lld products (%lld on a device), %lld solves; mean share below "
                   "double %.2f",
                   way_name(way), t->solved, t->excused, t->wrong, t->refused, t->worst,
                   (unsigned long long)t->worst_seed, (long long)t->products,
                   (long long)t->on_device, (long long)t->solves,
                   t->shares_below_double /
                       (double)(t->solved + t->excused + t->wrong + t->refused));
        CU_ASSERT(t->wrong == 0 && t->refused == 0);
    }
    printf("\n");
    CU_ASSERT(total[AS_SHIPPED].solved > 0);
}
