#include "spin_chain.h"

#include <math.h>

#include "support/allocate.h"

static const double hopping_phase = 0.3;

static double spin_z(int64_t state, int j)
{
    return (state >> j) & 1 ? 0.5 : -0.5;
}

static double diagonal_entry(int64_t state, int spins, const double *field)
{
    double energy = 0.0;
    for (int j = 0; j < spins; j++)
        energy += spin_z(state, j) * (field[j] + (j + 1 < spins ? spin_z(state, j + 1) : 0.0));
    return energy;
}

static void append(csr_matrix *h, int64_t row, int64_t column, double real, double imaginary)
{
    const int64_t k = h->row_start[row + 1]++;
    h->column[k] = column;
    h->value[2 * k] = real;
    h->value[2 * k + 1] = imaginary;
}

/* A hop on bond j moves the index by 2^j, so this order leaves the columns sorted. */
static void append_row(csr_matrix *h, int64_t state, int spins, const double *field)
{
    const double real = 0.5 * cos(hopping_phase), imaginary = 0.5 * sin(hopping_phase);
    h->row_start[state + 1] = h->row_start[state];
    for (int j = spins - 2; j >= 0; j--)
        if (spin_z(state, j) < spin_z(state, j + 1))
            append(h, state, state - ((int64_t)1 << j), real, -imaginary);
    append(h, state, state, diagonal_entry(state, spins, field), 0.0);
    for (int j = 0; j + 1 < spins; j++)
        if (spin_z(state, j) > spin_z(state, j + 1))
            append(h, state, state + ((int64_t)1 << j), real, imaginary);
}

csr_matrix spin_chain(int spins, random_state *random)
{
    double field[MOST_SPINS] = {0};
    for (int j = 0; j < spins; j++)
        field[j] = random_uniform(random, -1.0, 1.0);

    /* Each bond has opposite spins in half of the states. */
    const int64_t n = (int64_t)1 << spins, entries = n + (spins - 1) * (n / 2);
    csr_matrix h = {.n = n,
                    .row_start = allocate_zeroed(n + 1, sizeof(int64_t)),
                    .column = allocate_zeroed(entries, sizeof(int64_t)),
                    .value = allocate_zeroed(2 * entries, sizeof(double))};
    for (int64_t state = 0; state < n; state++)
        append_row(&h, state, spins, field);
    return h;
}
