/* A Markov chain whose states exchange fast within pairs, and slowly between all. */
#include "support/dgexpv.h"
#include "support/oracle.h"
#include "support/random.h"
#include "support/test.h"

enum {
    STATES = 20,
    M = STATES - 1
};

static csr_matrix generator;

static void matvec(const double *x, double *y)
{
    csr_multiply(&generator, x, y);
}

static void a_basis_just_short_of_the_space_takes_few_products(void)
{
    random_state random = {20};
    csr_builder builder = {.n = STATES};
    for (int from = 0; from < STATES; from++)
        for (int to = 0; to < STATES; to++) {
            const double rate =
                to == from ? 0
                           : random_uniform(&random, 0.5, 1.5) * (to / 2 == from / 2 ? 1e6 : 0.005);
            csr_add(&builder, to, from, rate);
            csr_add(&builder, from, from, -rate);
        }
    generator = csr_build(&builder);
    static double wsp[5000];
    double v[STATES] = {1}, w[STATES], exact[STATES], t = 5;
    int iwsp[M + 2], iflag = -1;
    oracle_by_squaring(&generator, t, v, exact);
    dgexpv_(&(int){STATES}, &(int){M}, &t, v, w, &(double){1e-8}, &(double){1}, wsp,
            &(int){dgexpv_lwsp(STATES, M)}, iwsp, &(int){M + 2}, matvec, &(int){0}, &iflag);
    CU_ASSERT_EQUAL(iflag, 0);
    ASSERT_AT_MOST(relative_error(STATES, w, exact), 1e-8);
    ASSERT_AT_MOST(iwsp[0], 100);
    csr_free(&generator);
}

TESTS(TEST(a_basis_just_short_of_the_space_takes_few_products))
