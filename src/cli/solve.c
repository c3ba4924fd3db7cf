#include "solve.h"

#include <complex.h>
#include <inttypes.h>
#include <time.h>
#include <unistd.h>

#include "base/system.h"

enum {
    BAR_WIDTH = 30
};

typedef struct {
    const char *label;
    double start, next; /* when it began, and when it is to be drawn again */
    bool drawn;
    int64_t call, calls; /* of the library: the one in hand, and all */
} progress_bar;

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int draw(double fraction, void *context)
{
    progress_bar *const bar = context;
    const double now = seconds();
    if (now < bar->next)
        return 0;
    fraction = ((double)bar->call + fraction) / (double)bar->calls;
    char cells[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        cells[i] = i + 1 <= fraction * BAR_WIDTH ? '#' : '-';
    fprintf(stderr, "\r%-8s [%s] %3d%% %5.0f s", bar->label, cells, (int)(100 * fraction),
            now - bar->start);
    bar->next = now + 0.1;
    bar->drawn = true;
    return 0;
}

/* Else the system would promise a basis larger than the machine, and kill the process that uses it.
 */
static int64_t memory_limit(void)
{
    return phimix_physical_memory() / 2;
}

static phimix_status solve_sum(phimix_solver *solver, const cli_problem *problem, double *w)
{
    const int64_t n = problem->n;
    if (problem->width == 1)
        return phimix_phiv(solver, problem->a, problem->times, problem->t, problem->p, problem->b,
                           n, w, n);
    return phimix_phiv_z(solver, problem->a, problem->times, (const phimix_complex *)problem->t,
                         problem->p, (const phimix_complex *)problem->b, n, (phimix_complex *)w, n);
}

/* All columns at one of the times. */
static phimix_status solve_block(phimix_solver *solver, const cli_problem *problem, int64_t time,
                                 double *w)
{
    const int64_t n = problem->n, columns = problem->columns;
    if (problem->width == 1)
        return phimix_expv_block(solver, problem->a, problem->t[time], columns, problem->b, n,
                                 w + time * columns * n, n);
    return phimix_expv_block_z(solver, problem->a, (const phimix_complex *)problem->t + time,
                               columns, (const phimix_complex *)problem->b, n,
                               (phimix_complex *)w + time * columns * n, n);
}

cli_outcome solve(const cli_options *options, const cli_problem *problem, int64_t work_limit,
                  double *w)
{
    phimix_solver *solver = NULL;
    cli_outcome outcome = {.status = phimix_solver_create(&solver)};
    if (outcome.status == PHIMIX_OK)
        outcome.status = phimix_solver_set_device(solver, options->device);
    if (outcome.status != PHIMIX_OK) {
        phimix_solver_destroy(solver);
        return outcome;
    }
    const double start = seconds();
    progress_bar bar = {precision_names[options->precision], start, start + 0.5,
                        .calls = problem->columns > 1 ? problem->times : 1};
    /* The options have been checked, so these cannot fail. */
    phimix_solver_set_tolerance(solver, options->rtol, options->atol);
    phimix_solver_set_norm(solver, options->entrywise ? PHIMIX_NORM_ENTRYWISE : PHIMIX_NORM_TWO);
    phimix_solver_set_engine(solver, options->engine);
    phimix_solver_set_precision(solver, options->precision);
    phimix_solver_set_threads(solver, options->threads);
    phimix_solver_set_work_limit(solver, work_limit);
    phimix_solver_set_memory_limit(solver, memory_limit());
    phimix_solver_set_progress(solver, !options->quiet && isatty(STDERR_FILENO) ? draw : NULL,
                               &bar);

    outcome.met_tolerance = true;
    for (; bar.call < bar.calls && outcome.status == PHIMIX_OK; bar.call++) {
        outcome.status = problem->columns > 1 ? solve_block(solver, problem, bar.call, w)
                                              : solve_sum(solver, problem, w);
        const double estimate = phimix_solver_error_estimate(solver);
        outcome.estimate = estimate <= outcome.estimate ? outcome.estimate : estimate;
        outcome.met_tolerance = outcome.met_tolerance && phimix_solver_met_tolerance(solver);
    }
    outcome.seconds = seconds() - start;
    if (bar.drawn)
        fprintf(stderr, "\r%*s\r", BAR_WIDTH + 26, "");
    outcome.engine = phimix_solver_engine_used(solver);
    outcome.products = phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS);
    outcome.on_device = phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_ON_DEVICE);
    outcome.factorisations = phimix_solver_count(solver, PHIMIX_COUNT_FACTORISATIONS);
    outcome.solves = phimix_solver_count(solver, PHIMIX_COUNT_SOLVES);
    for (int i = 0; i < 3; i++)
        outcome.by_format[i] = phimix_solver_count(solver, PHIMIX_COUNT_PRODUCTS_DOUBLE + i);
    phimix_solver_destroy(solver);
    return outcome;
}

void describe(FILE *stream, const cli_options *options, const cli_problem *problem)
{
    fprintf(stream, "%s: n = %" PRId64 ", %" PRId64 " entries; %s ", options->matrix, problem->n,
            phimix_operator_entries(problem->a), problem->width == 2 ? "complex" : "real");
    if (problem->p > 0)
        fprintf(stream, "sum to phi_%d at ", problem->p);
    else if (problem->columns > 1)
        fprintf(stream, "exp(tA)v for %" PRId64 " columns at ", problem->columns);
    else
        fputs("exp(tA)v at ", stream);
    if (options->times > 1)
        fprintf(stream, "%" PRId64 " times, the last ", options->times);
    const phimix_complex t = options->time[options->times - 1];
    fprintf(stream, cimag(t) == 0 ? "t = %g" : "t = %g%+gi", creal(t), cimag(t));
    fprintf(stream, "; rtol = %g\n", options->rtol);
}
