#include "output.h"

#include <errno.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    char path[PATH_MAX]; /* with links followed, so that they survive */
    char folder[PATH_MAX];
    mode_t mode;
    bool is_device; /* or a pipe: it cannot be replaced */
} destination;

static exit_status cannot_write(const char *path)
{
    return COMPLAIN(EXIT_OUTPUT, "cannot write %s: %s", path, strerror(errno));
}

/* False, with errno set, if it cannot be written. */
static bool locate(const char *path, destination *d)
{
    const mode_t mask = umask(0);
    umask(mask);
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    if (!exists && errno != ENOENT)
        return false;
    d->mode = exists ? facts.st_mode & 0777 : 0666 & ~mask;
    d->is_device = exists && (!S_ISREG(facts.st_mode) || strcmp(path, "/dev/stdout") == 0);
    if (!exists || !realpath(path, d->path))
        snprintf(d->path, sizeof d->path, "%s", path);
    char copy[PATH_MAX];
    memcpy(copy, d->path, sizeof copy);
    snprintf(d->folder, sizeof d->folder, "%s", dirname(copy));
    errno = EISDIR;
    if (exists ? S_ISDIR(facts.st_mode) : path[strlen(path) - 1] == '/')
        return false;
    return (!exists || access(path, W_OK) == 0) &&
           (d->is_device || access(d->folder, W_OK | X_OK) == 0);
}

exit_status output_check(const char *path)
{
    destination d;
    return !path || locate(path, &d) ? EXIT_DONE : cannot_write(path);
}

static void print_number(FILE *stream, const cli_problem *problem, const double *w, int64_t at,
                         char after)
{
    if (problem->width == 1)
        fprintf(stream, "%.16e%c", w[at], after);
    else
        fprintf(stream, "%.16e %.16e%c", w[2 * at], w[2 * at + 1], after);
}

static bool print(FILE *stream, const char *path, const cli_problem *problem, const double *w)
{
    const int64_t n = problem->n, times = problem->times;
    const char *const suffix = strrchr(path, '.');
    const bool is_market = suffix && strcasecmp(suffix, ".mtx") == 0;
    if (is_market)
        fprintf(stream, "%%%%MatrixMarket matrix array %s general\n%" PRId64 " %" PRId64 "\n",
                problem->width == 1 ? "real" : "complex", n, times);
    for (int64_t k = 0; k < n * times && !ferror(stream); k++)
        print_number(stream, problem, w, is_market ? k : k % times * n + k / times,
                     is_market || (k + 1) % times == 0 ? '\n' : ' ');
    return fflush(stream) == 0 && !ferror(stream);
}

/* Closes the stream, which may be NULL. The errno of the first failure stays. */
static bool finish(FILE *stream, bool written)
{
    const int cause = errno;
    const bool closed = stream && fclose(stream) == 0;
    errno = written ? errno : cause;
    return written && closed;
}

static exit_status replace(const char *path, const destination *d, const cli_problem *problem,
                           const double *w)
{
    char draft[PATH_MAX + 16];
    snprintf(draft, sizeof draft, "%s/.phimix-XXXXXX", d->folder);
    const int file = mkstemp(draft);
    if (file < 0)
        return cannot_write(path);
    (void)fchmod(file, d->mode); /* some file systems have no modes */
    FILE *const stream = fdopen(file, "w");
    if (finish(stream, stream && print(stream, path, problem, w) && fsync(file) == 0) &&
        rename(draft, d->path) == 0)
        return EXIT_DONE;
    const exit_status status = cannot_write(path);
    unlink(draft);
    return status;
}

exit_status output_write(const char *path, const cli_problem *problem, const double *w)
{
    if (!path)
        return print(stdout, "", problem, w) ? EXIT_DONE : cannot_write("standard output");
    destination d;
    if (!locate(path, &d))
        return cannot_write(path);
    if (d.is_device) {
        FILE *const stream = fopen(path, "a");
        return finish(stream, stream && print(stream, path, problem, w)) ? EXIT_DONE
                                                                         : cannot_write(path);
    }
    /* An interrupt waits, so that it leaves no draft behind. A limit on file sizes gives an error.
     */
    sigset_t all, before;
    sigfillset(&all);
    signal(SIGXFSZ, SIG_IGN);
    sigprocmask(SIG_BLOCK, &all, &before);
    const exit_status status = replace(path, &d, problem, w);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return status;
}
