#include "output.h"

#include <errno.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"

enum {
    MOST_LINKS = 40 /* in a row, as Linux allows */
};

/* The new file, until it replaces the old. An interrupt removes it. */
static char draft[PATH_MAX + 16];

typedef struct {
    char path[PATH_MAX]; /* with links followed, so that they survive */
    char folder[PATH_MAX];
    mode_t mode;
    bool is_device; /* or a pipe, or a file that the shell has opened: it is appended to */
} destination;

static exit_status cannot_write(const char *path)
{
    return COMPLAIN(EXIT_OUTPUT, "cannot write %s: %s", path, strerror(errno));
}

static void find_folder(destination *d)
{
    char copy[PATH_MAX];
    memcpy(copy, d->path, sizeof copy);
    snprintf(d->folder, sizeof d->folder, "%s", dirname(copy));
}

/* Unlike realpath, this reaches a target that is not there yet, and stops at a descriptor. */
static bool follow_links(const char *path, destination *d)
{
    int length = snprintf(d->path, sizeof d->path, "%s", path);
    for (int links = 0; links < MOST_LINKS && length < PATH_MAX; links++) {
        char target[PATH_MAX] = "";
        find_folder(d);
        d->is_device |= phimix_holds_descriptors(d->folder);
        if (d->is_device || !phimix_read_link(d->path, target, sizeof target))
            return true;
        length = *target == '/' ? snprintf(d->path, sizeof d->path, "%s", target)
                                : snprintf(d->path, sizeof d->path, "%s/%s", d->folder, target);
    }
    errno = length < PATH_MAX ? ELOOP : ENAMETOOLONG;
    return false;
}

/* False, with errno set, if it cannot be written. */
static bool locate(const char *path, destination *d)
{
    d->is_device = phimix_names_device(path);
    if (d->is_device)
        return true;
    const mode_t mask = umask(0);
    umask(mask);
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    if (!exists && errno != ENOENT)
        return false;
    d->mode = exists ? facts.st_mode & 0777 : 0666 & ~mask;
    d->is_device = exists && !S_ISREG(facts.st_mode);
    if (!follow_links(path, d))
        return false;
    errno = EISDIR;
    if (exists ? S_ISDIR(facts.st_mode) : path[strlen(path) - 1] == '/')
        return false;
    if (d->is_device)
        return access(path, W_OK) == 0;
    return (!exists || access(path, W_OK) == 0) && phimix_can_create_in(d->folder);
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
    const int64_t n = problem->n, results = problem_results(problem);
    const char *const suffix = strrchr(path, '.');
    const bool is_market = suffix && strcasecmp(suffix, ".mtx") == 0;
    phimix_write_bytes_as_given(stream);
    if (is_market)
        fprintf(stream, "%%%%MatrixMarket matrix array %s general\n%" PRId64 " %" PRId64 "\n",
                problem->width == 1 ? "real" : "complex", n, results);
    for (int64_t k = 0; k < n * results && !ferror(stream); k++)
        print_number(stream, problem, w, is_market ? k : k % results * n + k / results,
                     is_market || (k + 1) % results == 0 ? '\n' : ' ');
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
    snprintf(draft, sizeof draft, "%s/.phimix-XXXXXX", d->folder);
    phimix_remove_on_interrupt(draft);
    const int file = mkstemp(draft);
    if (file < 0)
        return cannot_write(path);
    (void)chmod(draft, d->mode); /* some file systems have no modes */
    FILE *const stream = fdopen(file, "w");
    if (finish(stream, stream && print(stream, path, problem, w) && phimix_flush_to_disk(stream)) &&
        phimix_move_file(draft, d->path))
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
    return replace(path, &d, problem, w);
}
