#include "mpi/ranks.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/allocate.h"
#include "support/oracle.h"

/* For each rank of the world. Ranks of one colour share a communicator. */
typedef struct {
    int colour[MOST_RANKS];
    double share[MOST_RANKS];
} plan;

static const plan plans[] = {{{0, 0, 0, 0}, {5, 1, 3, 2}},
                             {{0, 1, 1, 1}, {1, 2, 0, 3}},
                             {{0, 1, 0, 1}, {1, 1, 1, 0}},
                             {{0, 0, 0, 0}, {1, 1e-9, 1, 0}}};

/* Those of LeakSanitizer, if it is there. */
void ignore_allocations(void) __asm__("__lsan_disable") __attribute__((weak));
void heed_allocations(void) __asm__("__lsan_enable") __attribute__((weak));
void check_for_leaks_once(void) __asm__("__lsan_do_leak_check") __attribute__((weak));

static void finalise(void)
{
    if (check_for_leaks_once)
        check_for_leaks_once();
    MPI_Finalize();
}

/* MPI's own leaks come from its start and its end. Leaving those out spares slow stack traces. */
static void initialise(void)
{
    int level = 0;
    if (ignore_allocations)
        ignore_allocations();
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
    if (heed_allocations)
        heed_allocations();
    atexit(finalise);
}

static void run_plan(const plan *p, void (*check)(const layout *))
{
    int running = 0, rank = 0, ranks = 0;
    MPI_Initialized(&running);
    if (!running)
        initialise();
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    /* The launcher of another MPI would start worlds of one rank each. */
    const char *const launched = getenv("PHIMIX_MPI_RANKS");
    CU_ASSERT(!launched || strtol(launched, NULL, 10) == ranks);
    ASSERT_FATAL(ranks <= MOST_RANKS);
    layout l = {.comm = MPI_COMM_WORLD};
    /* Sub-communicators number their ranks backwards. */
    const bool whole = p->colour[1] == 0;
    MPI_Comm_split(MPI_COMM_WORLD, p->colour[rank], whole ? rank : -rank, &l.own);
    if (!whole)
        MPI_Comm_dup(l.own, &l.comm);
    MPI_Comm_rank(l.own, &l.rank);
    MPI_Comm_size(l.own, &l.ranks);
    MPI_Allgather(p->share + rank, 1, MPI_DOUBLE, l.share, 1, MPI_DOUBLE, l.own);
    const unsigned failures = CU_get_number_of_failures();
    check(&l);
    if (CU_get_number_of_failures() > failures)
        printf("\n    failed on rank %d of %d, with shares %g %g %g %g\n", l.rank, l.ranks,
               l.share[0], l.share[1], l.share[2], l.share[3]);
    fflush(stdout);
    MPI_Comm_free(&l.own);
    if (!whole)
        MPI_Comm_free(&l.comm);
}

void on_all_layouts(void (*check)(const layout *))
{
    for (int i = 0; i < LENGTH(plans); i++)
        run_plan(plans + i, check);
}

void on_world(void (*check)(const layout *))
{
    run_plan(plans, check);
}

void on_world_with_gap(void (*check)(const layout *))
{
    run_plan(&(plan){.share = {2, 0, 1, 1}}, check);
}

part part_of(const layout *l, int64_t n)
{
    part p = {.l = l, .n = n};
    double total = 0, so_far = 0;
    for (int r = 0; r < l->ranks; r++)
        total += l->share[r];
    for (int r = 0; r < l->ranks; r++) {
        so_far += l->share[r];
        int64_t end = llround((double)n * so_far / total);
        end = end > p.start[r] ? end : p.start[r] + (l->share[r] > 0);
        p.start[r + 1] = end < n ? end : n;
    }
    p.first = p.start[l->rank];
    p.rows = p.start[l->rank + 1] - p.first;
    return p;
}

double *own_rows(const part *p, int width, int columns, const double *whole)
{
    if (p->rows == 0)
        return NULL;
    double *const own = allocate_zeroed(p->rows * width * columns, sizeof *own);
    for (int k = 0; whole && k < columns; k++)
        memcpy(own + k * p->rows * width, whole + (k * p->n + p->first) * width,
               (size_t)p->rows * width * sizeof *own);
    return own;
}

double *all_rows(const part *p, int width, const double *own)
{
    int count[MOST_RANKS] = {0}, start[MOST_RANKS] = {0};
    for (int r = 0; r < p->l->ranks; r++) {
        start[r] = (int)p->start[r] * width;
        count[r] = (int)p->start[r + 1] * width - start[r];
    }
    double *const whole = allocate_zeroed(p->n * width, sizeof *whole);
    MPI_Allgatherv(own, count[p->l->rank], MPI_DOUBLE, whole, count, start, MPI_DOUBLE, p->l->own);
    return whole;
}

double error_of(const part *p, int width, const double *own, const double *exact)
{
    double *const whole = all_rows(p, width, own);
    const double error = relative_error(p->n * width, whole, exact);
    free(whole);
    return error;
}

bool are_alike(const layout *l, const void *data, size_t bytes)
{
    void *const first = memcpy(allocate_zeroed((int64_t)bytes, 1), data, bytes);
    MPI_Bcast(first, (int)bytes, MPI_BYTE, 0, l->own);
    const bool alike = memcmp(first, data, bytes) == 0;
    free(first);
    return alike;
}

void all_fail(const layout *l, int status, int expected, const char *words, const char *file,
              unsigned line)
{
    char message[1024] = "";
    snprintf(message, sizeof message, "%s", status == PHIMIX_OK ? "" : phimix_last_error());
    test_fails(status, expected, words, file, line);
    CU_assertImplementation(are_alike(l, message, sizeof message), line, "the message is alike",
                            file, "", CU_FALSE);
}

int suffer(fault *f, int64_t length, double *result)
{
    if (f->after-- > 0 || f->times-- <= 0)
        return 0;
    if (f->nan && length > 0)
        result[length - 1] = NAN;
    return f->code;
}
