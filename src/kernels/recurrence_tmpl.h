/* The sparse product, fused with a term of a three-term recurrence and with sums of such terms. */
#include "kernels/multiply_tmpl.h"

/* A partial sum's coefficients, and its squares so far. */
typedef struct {
    factor c[3];
    doubles square;
} running_sum;

INLINE void add_to_total(double *data, bool is_first, const reals *part, doubles *squares)
{
    doubles square[2] = {*squares};
    UNROLLED
    for (int i = 0; i < REGISTERS; i++) {
        UNROLLED
        for (int half = 0; half < 2 - KERNEL_DOUBLE; half++) {
            double *const at = data + (int64_t)i * LANES + half * LANES / 2;
            doubles so_far = {0};
            if (!is_first)
                memcpy(&so_far, at, sizeof so_far);
            so_far += widen(part[i], half);
            memcpy(at, &so_far, sizeof so_far);
            square[(i + half) % 2] += so_far * so_far;
        }
    }
    *squares = square[0] + square[1];
}

INLINE void add_to_sum(const phimix_term *job, const phimix_partial_sum *sum, running_sum *running,
                       int64_t row, const reals *next)
{
    const factor c[] = {running->c[0], running->c[1], running->c[2]};
    const void *const before = KERNEL_DOUBLE ? NULL : sum->before;
    void *const after = KERNEL_DOUBLE ? NULL : sum->after;
    reals part[REGISTERS];
    UNROLLED
    for (int i = 0; i < TILE; i += ROWS) {
        const reals previous = load_rows(WORKING, job->previous, row + i),
                    x = load_rows(WORKING, job->x, row + i);
        part[i / ROWS] = c[0].re * previous + c[1].re * x + c[2].re * next[i / ROWS];
        if (WIDTH == 2)
            part[i / ROWS] += turn(c[0].im * previous + c[1].im * x + c[2].im * next[i / ROWS]);
    }
    if (before) {
        UNROLLED
        for (int i = 0; i < TILE; i += ROWS)
            part[i / ROWS] += load_rows(WORKING, before, row + i);
    }
    if (!after) {
        add_to_total(sum->total + row * WIDTH, sum->is_first, part, &running->square);
        return;
    }
    UNROLLED
    for (int i = 0; i < TILE; i += ROWS)
        store(WORKING, after, (row + i) * WIDTH, part[i / ROWS]);
}

/* Turns the tile of A x from `row` into that of the next term. */
INLINE void finish_term(const phimix_term *job, int64_t row, reals *z)
{
    const factor shift = factor_of(job->shift);
    UNROLLED
    for (int i = 0; i < TILE; i += ROWS) {
        const reals centred =
            times(shift, load_rows(WORKING, job->x, row + i)) + (real)job->weight * z[i / ROWS];
        z[i / ROWS] = centred + (real)job->sign * load_rows(WORKING, job->previous, row + i);
    }
    add_sources(job->sources, job->source, job->source_weight, row, z);
}

static void recur(const phimix_term *shared_job, int64_t first, int64_t rows, double *square,
                  double *sum_square)
{
    /* Private copies tell the compiler that the stores leave them alone. */
    const phimix_term job = *shared_job;
    const phimix_sliced a = job.matrix ? *job.matrix : (phimix_sliced){0};
    running_sum running[PHIMIX_MOST_PARTIAL_SUMS];
    for (int k = 0; k < job.sums; k++) {
        const phimix_partial_sum *const sum = job.sum + k;
        running[k] =
            (running_sum){{factor_of(sum->c[0]), factor_of(sum->c[1]), factor_of(sum->c[2])}, {0}};
    }
    reals squares[2] = {0};
    _Alignas(KERNEL_BYTES) real stragglers[PHIMIX_SLICE * WIDTH];

    for (int64_t row = first; row < first + rows; row += PHIMIX_SLICE) {
        const bool is_idle = job.halves && !(job.halves[(uint64_t)row / PHIMIX_SLICE] & job.half);
        if (is_idle && job.sums == 0 && job.next == job.previous)
            continue;
        const phimix_slice *const slice =
            a.slice && !is_idle ? a.slice + (uint64_t)row / PHIMIX_SLICE : NULL;
        const real *const start = slice     ? start_slice(job.matrix, slice, job.x, stragglers)
                                  : is_idle ? NULL
                                            : (const real *)job.given + row * WIDTH;
        for (int within = 0; within < PHIMIX_SLICE; within += TILE) {
            reals z[REGISTERS];
            form_tile(&a, slice, start, job.x, row, within, z);
            finish_term(&job, row + within, z);
            for (int k = 0; k < job.sums; k++)
                add_to_sum(&job, job.sum + k, running + k, row + within, z);
            UNROLLED
            for (int i = 0; i < TILE; i += ROWS) {
                store(WORKING, job.next, (row + within + i) * WIDTH, z[i / ROWS]);
                squares[i / ROWS % 2] += z[i / ROWS] * z[i / ROWS];
            }
        }
    }
    *square += total(squares[0] + squares[1]);
    for (int k = 0; sum_square && k < job.sums; k++)
        for (size_t i = 0; i < sizeof(doubles) / sizeof(double); i++)
            sum_square[k] += running[k].square[i];
}
