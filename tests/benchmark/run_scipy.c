/* SciPy's expm_multiply, which has no tolerance. The script keeps its own time. */
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "contender.h"

extern char **environ;

static char *python;

static bool spawn_script(char *option, FILE *input, FILE *output)
{
    char *arguments[] = {python, SCIPY_SCRIPT, option, NULL};
    posix_spawn_file_actions_t actions;
    if (posix_spawn_file_actions_init(&actions))
        return false;
    pid_t child;
    int status;
    const bool ran =
        !(input && posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO)) &&
        !posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO) &&
        !posix_spawnp(&child, python, &actions, NULL, arguments, environ) &&
        waitpid(child, &status, 0) == child && status == 0;
    posix_spawn_file_actions_destroy(&actions);
    return ran;
}

/* The script's output as a file to be closed, or NULL if it failed. */
static FILE *script_output(char *option, FILE *input)
{
    FILE *output = tmpfile();
    if (output && (!spawn_script(option, input, output) || fseek(output, 0, SEEK_SET))) {
        fclose(output);
        return NULL;
    }
    return output;
}

/* Also picks the interpreter: a distribution's SciPy is often not on the first python3. */
static const char *version(void)
{
    static char text[32];
    char *candidates[] = {getenv("PYTHON"), "python3", "/usr/bin/python3"};
    for (size_t i = 0; !text[0] && i < sizeof candidates / sizeof *candidates; i++) {
        python = candidates[i];
        FILE *output = python ? script_output("--version", NULL) : NULL;
        if (!output)
            continue;
        if (fscanf(output, "%31s", text) != 1)
            text[0] = '\0';
        fclose(output);
    }
    return text[0] ? text : NULL;
}

static bool write_problem(const test_problem *problem, FILE *file)
{
    const csr_matrix *a = &problem->a;
    const size_t n = (size_t)a->n, entries = (size_t)a->row_start[n];
    const int64_t sizes[] = {a->n, WIDTH};
    const double _Complex t = race_problem_time(problem);
    fwrite(sizes, sizeof sizes, 1, file);
    fwrite(&t, sizeof(double), WIDTH, file);
    fwrite(a->row_start, sizeof *a->row_start, n + 1, file);
    fwrite(a->column, sizeof *a->column, entries, file);
    fwrite(a->value, sizeof *a->value, WIDTH * entries, file);
    fwrite(problem->v, sizeof *problem->v, WIDTH * n, file);
    return !fflush(file) && !ferror(file) && lseek(fileno(file), 0, SEEK_SET) == 0;
}

static bool run(const test_problem *problem, double tolerance, double *w, outcome *result)
{
    (void)tolerance;
    FILE *input = tmpfile();
    if (!input)
        return false;
    FILE *output = write_problem(problem, input) ? script_output(NULL, input) : NULL;
    fclose(input);
    if (!output)
        return false;

    const size_t n = (size_t)race_problem_length(problem);
    double seconds[2] = {0};
    const bool complete =
        fread(seconds, sizeof *seconds, 2, output) == 2 && fread(w, sizeof *w, n, output) == n;
    fclose(output);
    *result = (outcome){.build_seconds = seconds[0], .solve_seconds = seconds[1]};
    return complete;
}

const contender contender_scipy = {"scipy", true, TOLERANCE_NONE, version, run};
