/* The command `phimix`, on the public interface alone. It keeps the C locale. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/system.h"
#include "compare.h"
#include "output.h"
#include "solve.h"

static void summarise(const cli_options *options, const cli_problem *problem,
                      const cli_outcome *run)
{
    describe(stderr, options, problem);
    fprintf(stderr,
            "%.3g ms by the %s engine, %" PRId64 " products (%" PRId64 " double, %" PRId64
            " single, %" PRId64 " lower), ",
            1e3 * run->seconds, engine_names[run->engine], run->products, run->by_format[0],
            run->by_format[1], run->by_format[2]);
    if (options->device >= 0)
        fprintf(stderr, "%" PRId64 " on the device, ", run->on_device);
    if (run->solves > 0)
        fprintf(stderr, "%" PRId64 " factorisations, %" PRId64 " solves, ", run->factorisations,
                run->solves);
    fprintf(stderr, "estimated relative error %.1e\n", run->estimate);
}

static exit_status compute(const cli_options *options, const cli_problem *problem, double *w)
{
    const cli_outcome run = solve(options, problem, 0, w);
    if (run.status != PHIMIX_OK)
        return COMPLAIN(EXIT_COMPUTATION, "%s", phimix_last_error());
    TRY(output_write(options->output, problem, w));
    if (!options->quiet)
        summarise(options, problem, &run);
    if (run.met_tolerance)
        return EXIT_DONE;
    if (options->precision > PHIMIX_PRECISION_DOUBLE)
        return COMPLAIN(
            EXIT_DONE,
            "warning: rounding in %s may exceed the tolerance; --precision auto keeps to it",
            precision_names[options->precision]);
    return COMPLAIN(EXIT_DONE, "warning: the estimated relative error, %.1e, exceeds the tolerance",
                    run.estimate);
}

static exit_status run(const cli_options *options)
{
    TRY(output_check(options->output));
    cli_problem problem;
    double *w = NULL;
    exit_status status = problem_load(options, &problem);
    if (status == EXIT_DONE)
        status = problem_allocate(&problem, problem_results(&problem), &w);
    if (status == EXIT_DONE)
        status = (options->command == COMMAND_COMPARE ? compare : compute)(options, &problem, w);
    free(w);
    problem_release(&problem);
    return status;
}

int main(int argc, char **argv)
{
    phimix_write_bytes_as_given(stdout);
    cli_options options;
    exit_status status = options_parse(argc, argv, &options);
    if (status == EXIT_DONE && options.command == COMMAND_HELP)
        fputs(usage, stdout);
    else if (status == EXIT_DONE && options.command == COMMAND_VERSION)
        printf("phimix %s\n", phimix_version());
    else if (status == EXIT_DONE)
        status = run(&options);
    free(options.time);
    if (status == EXIT_DONE && (fflush(stdout) != 0 || ferror(stdout)))
        return COMPLAIN(EXIT_OUTPUT, "cannot write standard output: %s", strerror(errno));
    return (int)status;
}
