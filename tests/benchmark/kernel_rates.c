/* The rates of the kernels on the problems that are named, beside what the caches can deliver.
 *
 * A kernel's bytes are those that it must read and write once for each row, wherever they come
 * from. Every time is the best of many short runs. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "clock.h"
#include "kernels/wavefront.h"
#include "problem/system.h"
#include "support/problems.h"

enum {
    RUNS = 40,
    TERMS = PHIMIX_MOST_TERMS_AT_ONCE,
    VECTORS = 4
};

typedef struct {
    phimix_team team;
    phimix_sliced matrix;
    phimix_vector v[VECTORS];
    double *total;
} bench;

/* Two streams in and one out. */
static double stream_rate(phimix_isa isa, int64_t bytes)
{
    const int64_t length = bytes / 2 / (int64_t)sizeof(double), repeats = 1 + (4 << 20) / bytes;
    const phimix_kernels *const k = phimix_kernels_for(isa, PHIMIX_DOUBLE, PHIMIX_DOUBLE);
    double *const x = phimix_allocate_zeroed(2 * length + PHIMIX_SLICE, sizeof *x), best = INFINITY;
    double *const y = x + length + PHIMIX_SLICE;
    for (int run = 0; x && run < RUNS; run++) {
        const double start = clock_seconds();
        for (int64_t i = 0; i < repeats; i++)
            k->update(length, 1, x, 1, &(double){0.5}, &(const void *){y}, y);
        best = fmin(best, (clock_seconds() - start) / (double)repeats);
    }
    phimix_free(x);
    return 1.5e-9 * (double)bytes / best;
}

/* Iterations of Lanczos, without a basis that grows. */
static void run_sweeps(const bench *b)
{
    const double c[2] = {0.25, 0.25};
    double sums[2 * PHIMIX_SUM_OTHERS];
    for (int k = 0; k < TERMS; k++) {
        const phimix_vector earlier[] = {b->v[(k + 2) % 3], b->v[(k + 1) % 3]};
        const phimix_sweep sweep = {.x = b->v[k % 3],
                                    .update = {b->v[3], 1, 2, earlier, c},
                                    .product = {.matrix = &b->matrix,
                                                .values = b->v->format,
                                                .z = b->v[3],
                                                .weight = 1,
                                                .others = 1,
                                                .other = earlier}};
        phimix_run_sweep(&b->team, &sweep, sums);
    }
}

static void run_terms(const bench *b, int at_once)
{
    const bool wide = b->v->format == PHIMIX_DOUBLE;
    phimix_term term[TERMS];
    phimix_partial_sum sum[TERMS];
    double squares[PHIMIX_WAVEFRONT_SUMS];
    for (int k = 0; k < TERMS; k++) {
        sum[k] = (phimix_partial_sum){.before = k > 2 ? b->v[2].data : NULL,
                                      .after = wide || k == TERMS - 1 ? NULL : b->v[2].data,
                                      .total = b->total};
        term[k] = (phimix_term){.matrix = &b->matrix,
                                .x = b->v[k % 2].data,
                                .previous = b->v[1 - k % 2].data,
                                .next = b->v[1 - k % 2].data,
                                .sums = k % 3 == 2,
                                .sum = sum + k};
    }
    for (int k = 0; k < TERMS; k += at_once)
        phimix_run_recurrence(&b->team, &(phimix_recurrence){b->v->format, at_once, term + k, {0}},
                              squares);
}

static void report(const bench *b, const char *name)
{
    const phimix_sliced *const a = &b->matrix;
    const double size = (double)phimix_format_size(b->v->format), rows = (double)b->team.rows;
    const phimix_slice end = a->slice[b->team.rows / PHIMIX_SLICE];
    const double matrix =
        ((double)a->stored * size + (double)(end.lanes * 4 + end.runs * 8)) / rows;
    const double vectors[] = {5, 3 + 2.0 / 3, 3 + 2.0 / 3};
    double best[] = {INFINITY, INFINITY, INFINITY};
    for (int run = 0; run < 3 * RUNS; run++) {
        const double start = clock_seconds();
        if (run % 3 == 0)
            run_sweeps(b);
        else
            run_terms(b, run % 3 == 1 ? 1 : TERMS);
        best[run % 3] = fmin(best[run % 3], 1e9 * (clock_seconds() - start) / TERMS / rows);
    }
    printf("%-10s %-8s %-6s", name, phimix_isa_name(b->team.isa), size == 8 ? "double" : "single");
    for (int i = 0; i < 3; i++)
        printf("   %5.2f ns %4.0f GB/s", best[i], (matrix + vectors[i] * size) / best[i]);
    printf("\n");
}

static bool measure(const char *name, phimix_isa lowest)
{
    test_problem problem;
    phimix_operator *a = NULL;
    if (!problem_make(name, &problem) ||
        phimix_operator_from_csr(problem.a.n, problem.a.row_start, problem.a.column,
                                 problem.a.value, 0, &a))
        return false;
    double partial[2 * PHIMIX_WAVEFRONT_SUMS];
    bench b = {.team = phimix_system_for(a, 1, 0, 1, lowest).team};
    b.team.partial = partial;
    const int64_t extent = phimix_vector_extent(&b.team);
    double *const room = phimix_allocate_zeroed((VECTORS + 1) * extent, sizeof *room);
    for (int isa = (int)phimix_best_isa(); room && isa >= (int)lowest; isa--) {
        for (phimix_format format = PHIMIX_DOUBLE; format <= PHIMIX_SINGLE; format++) {
            b.team.isa = (phimix_isa)isa;
            b.matrix = phimix_matrix_view(a->matrix, format);
            b.total = room + VECTORS * extent;
            for (int i = 0; i < VECTORS; i++)
                b.v[i] = (phimix_vector){room + i * extent + PHIMIX_SLICE, format};
            report(&b, name);
        }
    }
    phimix_free(room);
    phimix_operator_destroy(a);
    problem_free(&problem);
    return true;
}

int main(int argc, char **argv)
{
    const phimix_isa best = phimix_best_isa();
    const phimix_isa lowest = best > PHIMIX_ISA_AVX2 ? PHIMIX_ISA_AVX2 : best;
    for (int isa = (int)best; isa >= (int)lowest; isa--) {
        printf("y = x + c y, in GB/s, over");
        for (int64_t kib = 32; kib <= 1 << 17; kib *= 16)
            printf("   %ld KiB: %.0f", (long)kib, stream_rate((phimix_isa)isa, kib << 10));
        printf("\n");
    }
    printf("%-29s%-21s%-21s%s\n", "for each row", "Krylov's sweep", "one term at a time",
           "wavefront");
    for (int i = 1; i < argc; i++) {
        if (!measure(argv[i], lowest)) {
            fprintf(stderr, "cannot make the problem %s\n", argv[i]);
            return 1;
        }
    }
    return 0;
}
