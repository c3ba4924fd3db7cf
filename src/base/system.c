#define _DEFAULT_SOURCE 1 /* POSIX and madvise, despite -std=c11 */
#include "base/system.h"

#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int64_t phimix_file_size(FILE *stream)
{
    struct stat facts;
    return fstat(fileno(stream), &facts) == 0 && S_ISREG(facts.st_mode) && facts.st_size > 0
               ? facts.st_size
               : -1;
}

#ifndef _WIN32
#include <sys/mman.h>
#include <sys/resource.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

void *phimix_aligned_allocate(size_t bytes, size_t alignment)
{
    void *block = NULL;
    return posix_memalign(&block, alignment, bytes) == 0 ? block : NULL;
}

void phimix_aligned_free(void *block)
{
    free(block);
}

void phimix_ask_for_huge_pages(void *start, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    madvise(start, bytes, MADV_HUGEPAGE);
#else
    (void)start, (void)bytes;
#endif
}

int64_t phimix_physical_memory(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES);
    return pages > 0 ? (int64_t)pages * sysconf(_SC_PAGESIZE) : 0;
}

int64_t phimix_address_space_limit(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
               ? (int64_t)limit.rlim_cur
               : 0;
}

FILE *phimix_open_file(const char *path)
{
    return fopen(path, "rb");
}

void phimix_describe_errno(int number, char *text, size_t room)
{
    snprintf(text, room, "unknown error");
    (void)strerror_r(number, text, room);
}

bool phimix_in_c_locale(void (*work)(void *), void *context)
{
    const locale_t c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!c_locale)
        return false;
    const locale_t callers_locale = uselocale(c_locale);
    work(context);
    uselocale(callers_locale);
    freelocale(c_locale);
    return true;
}

#ifdef PHIMIX_COMMAND
void phimix_write_bytes_as_given(FILE *stream)
{
    (void)stream;
}

bool phimix_read_link(const char *path, char *target, size_t room)
{
    const ssize_t length = readlink(path, target, room - 1);
    if (length >= 0)
        target[length] = '\0';
    return length >= 0;
}

bool phimix_holds_descriptors(const char *folder)
{
    struct stat facts, descriptors;
    return stat(folder, &facts) == 0 && stat("/dev/fd", &descriptors) == 0 &&
           facts.st_dev == descriptors.st_dev && facts.st_ino == descriptors.st_ino;
}

bool phimix_names_device(const char *path)
{
    (void)path;
    return false;
}

bool phimix_can_create_in(const char *folder)
{
    return access(folder, W_OK | X_OK) == 0;
}

bool phimix_flush_to_disk(FILE *stream)
{
    return fsync(fileno(stream)) == 0;
}

bool phimix_move_file(const char *from, const char *to)
{
    return rename(from, to) == 0;
}

static const char *removed_on_interrupt;

static void remove_and_end(int signal_number)
{
    unlink(removed_on_interrupt);
    raise(signal_number);
}

/* An interrupt that is ignored, as under nohup, stays so. */
void phimix_remove_on_interrupt(const char *path)
{
    static const int interrupts[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    removed_on_interrupt = path;
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < sizeof interrupts / sizeof *interrupts; i++) {
        struct sigaction action;
        if (sigaction(interrupts[i], NULL, &action) != 0 || action.sa_handler == SIG_IGN)
            continue;
        action.sa_handler = remove_and_end;
        action.sa_flags = SA_RESETHAND;
        sigaction(interrupts[i], &action, NULL);
    }
}
#endif

#else /* Windows */
#define WIN32_LEAN_AND_MEAN
#include <fcntl.h>
#include <io.h>
#include <malloc.h>
#include <windows.h>

/* Padding to a huge page would count against the system's limit, and gain nothing. */
void *phimix_aligned_allocate(size_t bytes, size_t alignment)
{
    const size_t page = 4096;
    return _aligned_malloc(bytes, alignment < page ? alignment : page);
}

void phimix_aligned_free(void *block)
{
    _aligned_free(block);
}

/* They take a privilege that users lack. */
void phimix_ask_for_huge_pages(void *start, size_t bytes)
{
    (void)start, (void)bytes;
}

int64_t phimix_physical_memory(void)
{
    MEMORYSTATUSEX memory = {.dwLength = sizeof memory};
    return GlobalMemoryStatusEx(&memory) ? (int64_t)memory.ullTotalPhys : 0;
}

/* Windows counts every page that it has promised, touched or not, against this. */
int64_t phimix_address_space_limit(void)
{
    MEMORYSTATUSEX memory = {.dwLength = sizeof memory};
    return GlobalMemoryStatusEx(&memory) ? (int64_t)memory.ullTotalPageFile : 0;
}

FILE *phimix_open_file(const char *path)
{
    if (strcmp(path, "/dev/stdin") != 0)
        return fopen(path, "rb");
    const int copy = _dup(STDIN_FILENO);
    if (copy < 0)
        return NULL;
    _setmode(copy, _O_BINARY);
    FILE *const stream = _fdopen(copy, "rb");
    if (!stream)
        _close(copy);
    return stream;
}

void phimix_describe_errno(int number, char *text, size_t room)
{
    strerror_s(text, room, number);
}

/* The older C runtime, MSVCRT, has one locale for all threads, so leave a suitable one alone. */
bool phimix_in_c_locale(void (*work)(void *), void *context)
{
    if (strcmp(localeconv()->decimal_point, ".") == 0) {
        work(context);
        return true;
    }
    char *const callers_locale = _strdup(setlocale(LC_NUMERIC, NULL));
    if (!callers_locale)
        return false;
    const int sharing = _configthreadlocale(_ENABLE_PER_THREAD_LOCALE);
    setlocale(LC_NUMERIC, "C");
    work(context);
    setlocale(LC_NUMERIC, callers_locale);
    if (sharing != -1)
        _configthreadlocale(sharing);
    free(callers_locale);
    return true;
}

#ifdef PHIMIX_COMMAND
void phimix_write_bytes_as_given(FILE *stream)
{
    _setmode(_fileno(stream), _O_BINARY);
}

/* Links take a privilege here. One that exists is replaced as if it were a file. */
bool phimix_read_link(const char *path, char *target, size_t room)
{
    (void)path, (void)target, (void)room;
    return false;
}

bool phimix_holds_descriptors(const char *folder)
{
    (void)folder;
    return false;
}

bool phimix_names_device(const char *path)
{
    char full[MAX_PATH] = "";
    return GetFullPathNameA(path, sizeof full, full, NULL) && strncmp(full, "\\\\.\\", 4) == 0;
}

bool phimix_can_create_in(const char *folder)
{
    return access(folder, F_OK) == 0;
}

bool phimix_flush_to_disk(FILE *stream)
{
    return _commit(_fileno(stream)) == 0;
}

bool phimix_move_file(const char *from, const char *to)
{
    errno = EACCES; /* the usual cause is that another program has the file open */
    return MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING);
}

/* A file that is open cannot be removed, so an interrupt leaves it. */
void phimix_remove_on_interrupt(const char *path)
{
    (void)path;
}
#endif
#endif
