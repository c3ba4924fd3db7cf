/* All that differs between Linux, macOS and Windows. The command compiles its own copy. */
#ifndef PHIMIX_BASE_SYSTEM_H
#define PHIMIX_BASE_SYSTEM_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Has the compiler check a format that is followed by its arguments. */
#ifdef __MINGW_PRINTF_FORMAT
#define PHIMIX_PRINTF(place) __attribute__((format(__MINGW_PRINTF_FORMAT, place, (place) + 1)))
#else
#define PHIMIX_PRINTF(place) __attribute__((format(printf, place, (place) + 1)))
#endif

/* NULL if there is no room. The alignment is a power of 2. */
void *phimix_aligned_allocate(size_t bytes, size_t alignment);
void phimix_aligned_free(void *block);
void phimix_ask_for_huge_pages(void *start, size_t bytes);

/* In bytes; 0 if unknown, or if there is no limit. */
int64_t phimix_physical_memory(void);
int64_t phimix_address_space_limit(void);

/* For reading its bytes as they are. On every system, /dev/stdin is the standard input. */
FILE *phimix_open_file(const char *path);

/* -1 if it is unknown, as for a pipe. */
int64_t phimix_file_size(FILE *stream);

/* The words for a value of errno. Safe in any thread. */
void phimix_describe_errno(int number, char *text, size_t room);

/* Calls `work` while this thread reads numbers as the C locale does. False if there is no room. */
bool phimix_in_c_locale(void (*work)(void *), void *context);

/* The rest are in the command's copy alone. Those that can fail set errno. */

/* So that a line ends in LF on every system. */
void phimix_write_bytes_as_given(FILE *stream);

/* As readlink, but false for anything but a symbolic link, and with a final NUL. */
bool phimix_read_link(const char *path, char *target, size_t room);

/* Whether the folder's entries are the process's open files, as in /dev/fd. */
bool phimix_holds_descriptors(const char *folder);

/* Whether a name stands for a device, though no such file is listed: NUL or CON, on Windows. */
bool phimix_names_device(const char *path);

bool phimix_can_create_in(const char *folder);
bool phimix_flush_to_disk(FILE *stream);

/* In one step, whether or not `to` exists. */
bool phimix_move_file(const char *from, const char *to);

/* From now on an interrupt removes this file before it ends the process, and a limit on the size of
 * files gives an error. The name must last. */
void phimix_remove_on_interrupt(const char *path);

#endif
