/* The rates of a GPU's kernels, as shares of the rate at which it copies.
 *
 * Arguments are problems of support/problems.h, or grids: squareN is the five-point Laplacian on
 * N x N nodes, and cubeN diffusion with a random coefficient on N^3 cells. A kernel's bytes are
 * those that it must read or write once. Every time is the best of several runs on random vectors,
 * by the host's clock, so it includes the launches. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/noise.h"
#include "benchmark/clock.h"
#include "kernels/cuda/layout.h"
#include "kernels/device.h"
#include "kernels/wavefront.h"
#include "operator/narrow.h"
#include "problem/system.h"
#include "support/allocate.h"
#include "support/problems.h"

enum {
    RUNS = 5,
    REPEATS = PHIMIX_MOST_TERMS_AT_ONCE,
    VECTORS = 5 /* three stored ones, a working one, and a sum in double */
};

typedef enum {
    UPDATE,
    PRODUCT,
    PRODUCT_AND_WAIT, /* for its sums, which are otherwise left in parts on the device */
    TERM,
    KERNELS
} kernel;

typedef struct {
    phimix_team team;
    phimix_sliced matrix;
    phimix_format values;
    int64_t distinct; /* values, of which a symmetric matrix needs only one triangle */
    double weight;    /* that brings the matrix to a norm of 1 */
    phimix_vector v[VECTORS];
} bench;

static csr_matrix grid(int64_t side, int dimensions)
{
    const int64_t n = side * side * (dimensions == 3 ? side : 1), room = (2 * dimensions + 1) * n;
    csr_matrix a = {n, allocate_zeroed(n + 1, sizeof(int64_t)),
                    allocate_zeroed(room, sizeof(int64_t)), allocate_zeroed(room, sizeof(double))};
    for (int64_t i = 0, e = 0; i < n; a.row_start[++i] = e) {
        const int64_t diagonal = e++;
        a.column[diagonal] = i;
        for (int64_t stride = 1; stride < n; stride *= side) {
            for (int64_t step = -1, place = i / stride % side; step <= 1; step += 2) {
                if (place + step < 0 || place + step == side)
                    continue;
                a.column[e] = i + step * stride;
                a.value[e] = dimensions == 2 ? 1 : 1 + phimix_pair_noise(i, a.column[e]) / 2;
                a.value[diagonal] -= a.value[e++];
            }
        }
    }
    return a;
}

static phimix_operator *operator_named(const char *name)
{
    test_problem problem = {0};
    phimix_operator *a = NULL;
    const bool is_square = strncmp(name, "square", 6) == 0;
    const long side = is_square || strncmp(name, "cube", 4) == 0
                          ? strtol(name + (is_square ? 6 : 4), NULL, 10)
                          : 0;
    if (side > 1)
        problem.a = grid(side, is_square ? 2 : 3);
    if (side > 1 || problem_make(name, &problem))
        phimix_operator_from_csr(problem.a.n, problem.a.row_start, problem.a.column,
                                 problem.a.value, 0, &a);
    problem_free(&problem);
    return a;
}

/* In bytes read and written in a second. */
static double copy_rate(phimix_device *device)
{
    const int64_t bytes = (int64_t)1 << 30;
    const phimix_team team = {.device = device, .width = 1, .rows = bytes / 8};
    char *const room = device->table->allocate(device, 2 * bytes);
    double best = INFINITY;
    for (int run = 0; room && run < 2 * RUNS; run++) {
        phimix_fill_with_noise(&team, team.rows, NULL, (double *)room);
        const double start = clock_seconds();
        device->table->transfer(device, room + bytes, room, bytes);
        best = fmin(best, clock_seconds() - start);
    }
    device->table->release(device, room);
    return 2 * (double)bytes / best;
}

/* The halves of a step of Lanczos. */
static void run_sweeps(const bench *b, kernel which)
{
    const double c[2] = {0.25, 0.25};
    double sums[2 * PHIMIX_SUM_OTHERS];
    for (int k = 0; k < REPEATS; k++) {
        const phimix_vector earlier[] = {b->v[(k + 2) % 3], b->v[(k + 1) % 3]};
        phimix_sweep sweep = {.x = b->v[k % 3]};
        if (which == UPDATE)
            sweep.update = (phimix_sweep_update){b->v[3], 1, 2, earlier, c};
        else
            sweep.product = (phimix_sweep_product){.matrix = &b->matrix,
                                                   .values = b->values,
                                                   .z = b->v[3],
                                                   .weight = b->weight,
                                                   .others = 1,
                                                   .other = earlier};
        phimix_run_sweep(&b->team, &sweep, which == PRODUCT_AND_WAIT ? sums : NULL);
    }
    b->team.device->table->wait(b->team.device);
}

/* A batch of Chebyshev terms, of which every third adds to a sum. */
static void run_terms(const bench *b)
{
    const bool gathers = b->values == PHIMIX_SINGLE;
    phimix_term term[REPEATS];
    phimix_partial_sum sum[REPEATS];
    double squares[PHIMIX_WAVEFRONT_SUMS];
    for (int k = 0; k < REPEATS; k++) {
        sum[k] = (phimix_partial_sum){.c = {{0.5}, {0.25}, {0.125}},
                                      .before = gathers && k > 2 ? b->v[3].data : NULL,
                                      .after = gathers && k < REPEATS - 1 ? b->v[3].data : NULL,
                                      .total = b->v[4].data};
        term[k] = (phimix_term){.matrix = &b->matrix,
                                .weight = b->weight,
                                .sign = -1,
                                .x = b->v[k % 2].data,
                                .previous = b->v[1 - k % 2].data,
                                .next = b->v[1 - k % 2].data,
                                .sums = k % 3 == 2,
                                .sum = sum + k};
    }
    phimix_run_recurrence(&b->team, &(phimix_recurrence){b->values, REPEATS, term, {0}}, squares);
}

static int64_t distinct_values(const phimix_operator *a)
{
    const phimix_pattern *const pattern = &a->matrix->pattern;
    const phimix_slice end = pattern->slice[pattern->slices];
    bool *const is_counted = allocate_zeroed(a->matrix->stored / PHIMIX_SLICE, sizeof *is_counted);
    int64_t values = end.lanes;
    for (const phimix_run *run = pattern->run; run < pattern->run + end.runs; run++) {
        if (run->offset < 0 && phimix_operator_symmetry(a) == PHIMIX_SYMMETRY_SYMMETRIC)
            continue;
        values += is_counted[run->at] ? 0 : PHIMIX_SLICE;
        is_counted[run->at] = true;
    }
    free(is_counted);
    return values;
}

static double bytes_of(const bench *b, kernel which)
{
    const phimix_sliced *const a = &b->matrix;
    const double rows = (double)b->team.rows, stored = (double)phimix_format_size(b->v->format),
                 working = (double)phimix_format_size(b->v[3].format);
    const phimix_slice end = a->slice[b->team.rows / PHIMIX_SLICE];
    const double matrix = (double)b->distinct * (double)phimix_format_size(b->values) +
                          (double)end.lanes * sizeof *a->column +
                          (double)end.runs * sizeof(phimix_gpu_run) +
                          rows / PHIMIX_SLICE * sizeof(phimix_gpu_slice) +
                          (a->correction ? rows * sizeof *a->correction : 0);
    return which == UPDATE ? rows * (working + 3 * stored)
           : which != TERM ? matrix + rows * (working + 2 * stored)
                           : matrix + rows * (3 + 2.0 / 3) * stored;
}

/* 0 for a kernel that these formats do not have. */
static double seconds_for(const bench *b, kernel which)
{
    double best = INFINITY;
    if (which == TERM && b->v->format > PHIMIX_SINGLE)
        return 0;
    for (int run = 0; run < RUNS; run++) {
        const double start = clock_seconds();
        if (which == TERM)
            run_terms(b);
        else
            run_sweeps(b, which);
        best = fmin(best, (clock_seconds() - start) / REPEATS);
    }
    return best;
}

static void fill_vectors(bench *b, int64_t n, phimix_format format, double *room)
{
    const phimix_team *const team = &b->team;
    const int64_t extent = phimix_vector_extent(team);
    const phimix_vector noise = {room + (VECTORS - 1) * extent + PHIMIX_SLICE, PHIMIX_DOUBLE};
    phimix_fill_with_noise(team, n, NULL, noise.data);
    b->v[VECTORS - 1] = noise;
    for (int i = 0; i < VECTORS - 1; i++) {
        b->v[i] = (phimix_vector){room + i * extent + PHIMIX_SLICE,
                                  i < 3 ? format : phimix_format_arithmetic(format)};
        phimix_clear_margins(team, b->v[i]);
        phimix_run_sweep(team, &(phimix_sweep){.x = b->v[i], .update = {noise, 1.0 / (i + 1)}},
                         NULL);
    }
}

/* Those of automatic precision, and then the fixed ones of 16 bits. */
static const struct {
    const char *name;
    phimix_format values, vectors;
} formats[] = {{"double", PHIMIX_DOUBLE, PHIMIX_DOUBLE},
               {"single", PHIMIX_SINGLE, PHIMIX_SINGLE},
               {"single by half", PHIMIX_SINGLE, PHIMIX_HALF},
               {"half", PHIMIX_HALF, PHIMIX_HALF},
               {"bfloat16", PHIMIX_BFLOAT16, PHIMIX_BFLOAT16}};

static bool measure(phimix_device *device, const char *name, const phimix_operator *a, double copy)
{
    const phimix_matrix *const m = a->matrix;
    bench b = {.team = phimix_system_for(a, 1, 0, 1, PHIMIX_ISA_PORTABLE).team};
    b.team.device = device;
    b.distinct = distinct_values(a);
    double *const room =
        device->table->allocate(device, VECTORS * phimix_vector_extent(&b.team) * 8);
    void *const narrow = allocate_zeroed(phimix_narrow_bytes(m, PHIMIX_HALF), 1);
    for (size_t i = 0; room && i < sizeof formats / sizeof *formats; i++) {
        b.values = formats[i].values;
        b.matrix = b.values > PHIMIX_SINGLE ? phimix_narrow(m, b.values, narrow)
                                            : phimix_matrix_view(m, b.values);
        b.weight = b.matrix.scale / phimix_matrix_size(m);
        device->table->hold(device, &b.matrix, b.team.rows, b.values, m->stamp);
        fill_vectors(&b, a->n, formats[i].vectors, room);
        printf("%-12s%-15s", name, formats[i].name);
        for (kernel k = 0; k < KERNELS; k++) {
            const double seconds = seconds_for(&b, k);
            if (seconds > 0)
                printf("%8.1f us %3.0f%%", 1e6 * seconds, 100 * bytes_of(&b, k) / seconds / copy);
        }
        printf("\n");
    }
    device->table->release(device, room);
    free(narrow);
    return room && phimix_device_status(device) == PHIMIX_OK;
}

int main(int argc, char **argv)
{
    phimix_device *device = NULL;
    if (phimix_open_gpu(0, &device) != PHIMIX_OK) {
        printf("skipped: %s\n", phimix_last_error());
        return 0;
    }
    const double copy = copy_rate(device);
    printf("A copy moves %.0f GB/s.\n%43s%16s%16s%16s\n", 1e-9 * copy, "update", "product",
           "with the wait", "term");
    bool is_done = true;
    for (int i = 1; i < argc && is_done; i++) {
        phimix_operator *const a = operator_named(argv[i]);
        is_done = a && measure(device, argv[i], a, copy);
        if (!is_done)
            fprintf(stderr, "cannot measure %s: %s\n", argv[i], phimix_last_error());
        phimix_operator_destroy(a);
    }
    device->table->close(device);
    return !is_done;
}
