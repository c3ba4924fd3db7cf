/* Usage: task-race batches|blocks|observers|driven|gradients... */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "accuracy/members.h"
#include "benchmark/clock.h"
#include "support/allocate.h"
#include "support/oracle.h"
#include "task.h"

enum {
    MOST_METHODS = 4,
    ROUNDS = 3,
    RUNGS = 24 /* of half a decade each */
};

void require(phimix_status status)
{
    if (status == PHIMIX_OK)
        return;
    fprintf(stderr, "%s\n", phimix_last_error());
    exit(1);
}

phimix_solver *solver_for(double rtol)
{
    phimix_solver *solver = NULL;
    require(phimix_solver_create(&solver));
    require(phimix_solver_set_tolerance(solver, rtol, 0));
    return solver;
}

phimix_operator *stored(const csr_matrix *a, int width)
{
    phimix_operator *made = NULL;
    require(width == 1 ? phimix_operator_from_csr(a->n, a->row_start, a->column, a->value, 0, &made)
                       : phimix_operator_from_csr_z(a->n, a->row_start, a->column,
                                                    (const phimix_complex *)a->value, 0, &made));
    return made;
}

static double error_of(const race *r, const double *result)
{
    if (r->least_entry > 0)
        return entrywise_excess(r->length, result, r->exact, 1, r->least_entry);
    const int64_t length = r->length / r->parts;
    double worst = 0;
    for (int64_t first = 0; first < r->length; first += length) {
        const double error = relative_error(length, result + first, r->exact + first);
        worst = error <= worst ? worst : error;
    }
    return worst;
}

double run_race(const race *r, double error, const method *methods)
{
    double *const result = allocate_zeroed(r->length, sizeof *result);
    double tolerance[MOST_METHODS] = {0}, reached[MOST_METHODS], best[MOST_METHODS] = {0};
    int count = 0;
    for (; methods[count].name; count++) {
        best[count] = reached[count] = INFINITY;
        for (int rung = 0; rung < RUNGS && !(reached[count] <= error); rung++) {
            tolerance[count] = 1000 * error * pow(10, -0.5 * rung);
            methods[count].run(r->task, tolerance[count], result);
            reached[count] = error_of(r, result);
        }
    }
    for (int round = 0; round < ROUNDS || (round < 10 * ROUNDS && best[0] < 0.05); round++) {
        for (int i = 0; i < count; i++) {
            const double start = clock_seconds();
            methods[i].run(r->task, tolerance[i], result);
            best[i] = fmin(best[i], clock_seconds() - start);
        }
    }
    for (int i = 0; i < count; i++)
        printf("%-24s %-26s tolerance %7.1e  error %7.1e  %9.2f ms  %6.2f times the first\n",
               r->name, methods[i].name, tolerance[i], reached[i], 1e3 * best[i],
               best[i] / best[0]);
    fflush(stdout);
    free(result);
    return best[0];
}

int main(int argc, char **argv)
{
    static const char *const names[] = {"batches", "blocks", "observers", "driven", "gradients"};
    void (*const races[])(void) = {race_batches, race_blocks, race_observers, race_driven,
                                   race_gradients};
    int ran = 0;
    for (int i = 1; i < argc; i++) {
        for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
            if (strcmp(argv[i], names[k]) == 0) {
                races[k]();
                ran++;
            }
        }
    }
    if (ran > 0 && ran == argc - 1)
        return 0;
    fputs("usage: task-race batches|blocks|observers|driven|gradients...\n", stderr);
    return 2;
}
