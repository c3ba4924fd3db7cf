#include "accuracy/batches.h"

#include "support/allocate.h"
#include "support/oracle.h"
#include "support/test.h"

batch batch_of(members m, phimix_norm_kind norm, double rtol, double atol)
{
    batch b = {m,
               operator_of(&m.a, STORED),
               solver_with(rtol, PHIMIX_PRECISION_AUTO),
               rtol,
               atol,
               norm,
               vector_filled(m.count * m.a.n, UNWRITTEN),
               allocate_zeroed(m.count, sizeof *b.status)};
    ASSERT_OK(phimix_solver_set_tolerance(b.solver, rtol, atol));
    ASSERT_OK(phimix_solver_set_norm(b.solver, norm));
    return b;
}

void batch_free(batch *b)
{
    members_free(&b->m);
    phimix_operator_destroy(b->a);
    phimix_solver_destroy(b->solver);
    free(b->w);
    free(b->status);
}

phimix_status batch_run_part(const batch *b, int64_t first, int64_t count, double *w)
{
    const members *const m = &b->m;
    const int64_t n = m->a.n;
    return phimix_expv_batch(b->solver, b->a, m->t, count, m->value + first * m->entries,
                             m->entries, m->v + first * n, n, w, n, b->status + first);
}

phimix_status batch_run(const batch *b)
{
    return batch_run_part(b, 0, b->m.count, b->w);
}

void batch_check_member(const batch *b, int64_t k, oracle *solve)
{
    const int64_t n = b->m.a.n;
    const csr_matrix a = member_matrix(&b->m, k);
    double *const exact = vector_filled(n, 0);
    solve(&a, b->m.t, b->m.v + k * n, exact);
    CU_ASSERT_EQUAL(b->status[k], PHIMIX_OK);
    if (b->norm == PHIMIX_NORM_TWO)
        ASSERT_AT_MOST(relative_error(n, b->w + k * n, exact), b->rtol);
    else
        ASSERT_AT_MOST(entrywise_excess(n, b->w + k * n, exact, b->rtol, b->atol), 1);
    free(exact);
}
