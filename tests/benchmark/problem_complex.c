/* The complex race propagates a random state of norm 1 through a spin chain: exp(-10 i H) v. */
#include "problem.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "spin_chain.h"
#include "support/allocate.h"
#include "support/oracle.h"

static double *random_unit_vector(int64_t length, random_state *random)
{
    double *v = allocate_zeroed(length, sizeof *v), squares = 0.0;
    for (int64_t i = 0; i < length; i++) {
        v[i] = random_normal(random);
        squares += v[i] * v[i];
    }
    for (int64_t i = 0; i < length; i++)
        v[i] /= sqrt(squares);
    return v;
}

bool race_problem_make(const char *name, test_problem *out)
{
    static const char prefix[] = "spins";
    if (strncmp(name, prefix, strlen(prefix)) != 0)
        return false;
    char *end;
    const long spins = strtol(name + strlen(prefix), &end, 10);
    if (*end != '\0' || spins < 2 || spins > MOST_SPINS)
        return false;

    random_state random = {1};
    *out = (test_problem){.a = spin_chain((int)spins, &random), .t = 10.0};
    out->v = random_unit_vector(race_problem_length(out), &random);
    return true;
}

double _Complex race_problem_time(const test_problem *problem)
{
    return -I * problem->t;
}

/* -i H as it acts on real and imaginary parts. No value is rounded. */
static csr_matrix real_generator(const csr_matrix *h)
{
    csr_builder builder = {.n = 2 * h->n};
    for (int64_t i = 0; i < h->n; i++)
        for (int64_t k = h->row_start[i]; k < h->row_start[i + 1]; k++) {
            const int64_t j = h->column[k];
            const double real = h->value[2 * k], imaginary = h->value[2 * k + 1];
            csr_add(&builder, 2 * i, 2 * j, imaginary);
            csr_add(&builder, 2 * i, 2 * j + 1, real);
            csr_add(&builder, 2 * i + 1, 2 * j, -real);
            csr_add(&builder, 2 * i + 1, 2 * j + 1, imaginary);
        }
    return csr_build(&builder);
}

void race_problem_reference(const test_problem *problem, double *w)
{
    csr_matrix generator = real_generator(&problem->a);
    oracle_phiv(&generator, problem->t, 0, problem->v, w);
    csr_free(&generator);
}
