/* phimix_expm_batch, and this build's loop of phimix_expm, against that loop in any build's
 * library:
 *
 *   dense_batches LIBRARY
 *   dense_batches LIBRARY one|many FAMILY real|complex COUNT LEAST_NORM MOST_NORM ORDER...
 *
 * `one` is one matrix at many times. The norms of t A are spread evenly in their logarithm. */
#define _GNU_SOURCE /* RTLD_DEEPBIND */
#include <dlfcn.h>
#include <math.h>
#include <phimix.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "dense/examples.h"
#include "support/allocate.h"
#include "support/oracle.h"

enum {
    ROUNDS = 7,
    CHECKED_ENTRIES = 40000, /* of the members whose errors are averaged */
    CHECKED_COLUMNS = 4
};

typedef enum {
    PEER,
    LOOP,
    BATCH,
    CONTENDERS
} contender;

static const double round_seconds = 0.003;

static __typeof__(phimix_expm) *expm[] = {NULL, phimix_expm};
static __typeof__(phimix_expm_z) *expm_z[] = {NULL, phimix_expm_z};

typedef struct {
    bool is_one;
    family kind;
    int width, count;
    double least, most;
    int n;
    int64_t size, stride; /* in doubles */
    double *t, *a, *e;
} race;

static void run(const race *r, contender who)
{
    typedef phimix_complex z;
    const int n = r->n;
    phimix_status status = PHIMIX_OK;
    if (who == BATCH)
        status = r->width == 1 ? phimix_expm_batch(n, r->count, r->t, r->a, r->stride, r->e, NULL)
                               : phimix_expm_batch_z(n, r->count, (z *)r->t, (z *)r->a,
                                                     r->stride / 2, (z *)r->e, NULL);
    for (int64_t k = 0; who != BATCH && k < r->count && status == PHIMIX_OK; k++) {
        double *const a = r->a + k * r->stride, *const e = r->e + k * r->size;
        status = r->width == 1 ? expm[who](n, r->t[k], a, n, e, n)
                               : expm_z[who](n, (z *)r->t + k, (z *)a, n, (z *)e, n);
    }
    if (status != PHIMIX_OK) {
        fprintf(stderr, "contender %d failed with status %d at n = %d\n", who, status, n);
        exit(EXIT_FAILURE);
    }
}

static double thread_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double seconds_of(const race *r, contender who, int repeats)
{
    const double start = thread_seconds();
    for (int i = 0; i < repeats; i++)
        run(r, who);
    return (thread_seconds() - start) / repeats;
}

static void measure(const race *r)
{
    const int columns = r->n < CHECKED_COLUMNS ? r->n : CHECKED_COLUMNS;
    const int checked = (int)fmin(r->count, 1 + CHECKED_ENTRIES / (double)r->size / columns);
    const int64_t length = (int64_t)columns * r->n * r->width;
    double *const exact = allocate_zeroed(checked * length, sizeof *exact);
    for (int64_t k = 0; k < checked; k++)
        exact_columns(r->n, r->width, r->t + k * r->width, r->a + k * r->stride, NULL, columns,
                      exact + k * length);
    double best[CONTENDERS], error[CONTENDERS] = {0};
    int repeats[CONTENDERS];
    for (contender who = PEER; who < CONTENDERS; who++) {
        best[who] = seconds_of(r, who, 1);
        repeats[who] = (int)ceil(round_seconds / best[who]);
        for (int64_t k = 0; k < checked; k++)
            error[who] += relative_error(length, r->e + k * r->size, exact + k * length) / checked;
    }
    for (int round = 0; round < ROUNDS; round++)
        for (contender who = PEER; who < CONTENDERS; who++)
            best[who] = fmin(best[who], seconds_of(r, who, repeats[who]));
    printf("%-5s%-10s%-8s%4d%6d%7g%7g%10.3f%7.2f%7.2f%9.1e%9.1e%9.1e\n", r->is_one ? "one" : "many",
           family_names[r->kind], r->width == 1 ? "real" : "complex", r->n, r->count, r->least,
           r->most, 1e6 * best[PEER] / r->count, best[PEER] / best[LOOP], best[PEER] / best[BATCH],
           error[PEER], error[LOOP], error[BATCH]);
    fflush(stdout);
    free(exact);
}

static void race_at(race r, int n)
{
    random_state random = {n};
    r.n = n;
    r.size = (int64_t)n * n * r.width;
    r.stride = r.is_one ? 0 : r.size;
    r.t = allocate_zeroed((int64_t)r.count * r.width, sizeof *r.t);
    r.a = allocate_zeroed(r.size + (r.count - 1) * r.stride, sizeof *r.a);
    r.e = allocate_zeroed(r.count * r.size, sizeof *r.e);
    for (int64_t k = 0; k < r.count; k++) {
        r.t[k * r.width] = example_size(&random, r.least, r.most);
        if (k == 0 || !r.is_one)
            example_matrix(&random, r.kind, n, r.width, r.a + k * r.stride);
    }
    measure(&r);
    free(r.t);
    free(r.a);
    free(r.e);
}

static void race_the_usual_cases(void)
{
    for (int i = 0; i < 4; i++)
        race_at((race){false, i % 2 ? RATES : GENERAL, 1 + i / 2, 1000, 0.01, .most = 100}, 4);
    for (int i = 0; i < 6; i++)
        race_at((race){true, RATES, 1, i % 2 ? 1000 : 100, 0.01, .most = 100},
                (int[]){4, 20, 61}[i / 2]);
    for (int i = 0; i < 4; i++)
        race_at((race){false, SELF_ADJOINT, 1 + i / 2, 2, 10, .most = 100}, i % 2 ? 200 : 50);
}

static bool race_as_asked(int count, char **word)
{
    if (count < 7)
        return false;
    race r = {strcmp(word[0], "one") == 0,     GENERAL,
              strcmp(word[2], "real") ? 2 : 1, (int)strtol(word[3], NULL, 10),
              strtod(word[4], NULL),           .most = strtod(word[5], NULL)};
    while (r.kind < FAMILIES && strcmp(word[1], family_names[r.kind]) != 0)
        r.kind++;
    for (int i = 6; i < count; i++) {
        const int n = (int)strtol(word[i], NULL, 10);
        if (r.kind == FAMILIES || r.count < 1 || n < 1)
            return false;
        race_at(r, n);
    }
    return true;
}

int main(int argc, char **argv)
{
    void *const peer = argc > 1 ? dlopen(argv[1], RTLD_NOW | RTLD_DEEPBIND) : NULL;
    if (peer) {
        *(void **)&expm[PEER] = dlsym(peer, "phimix_expm");
        *(void **)&expm_z[PEER] = dlsym(peer, "phimix_expm_z");
    }
    if (!expm[PEER] || !expm_z[PEER]) {
        fprintf(stderr, "the first argument must be the path of a shared libphimix\n");
        return EXIT_FAILURE;
    }
    printf("The peer's CPU time for a member, best of %d; speed-ups over it; mean errors\n",
           ROUNDS);
    puts("     family    field      n count  least   most        us   loop  batch     peer     loop"
         "    batch");
    if (argc == 2)
        race_the_usual_cases();
    else if (!race_as_asked(argc - 2, argv + 2))
        return fputs("see the top of batches.c for the arguments\n", stderr), EXIT_FAILURE;
    return EXIT_SUCCESS;
}
