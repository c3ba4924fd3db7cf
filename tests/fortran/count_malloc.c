/* Counts the calls of malloc in the whole process, which is where Fortran's temporaries come
 * from. Needs glibc. */
#include <stddef.h>

void *libc_malloc(size_t size) __asm__("__libc_malloc");

static int calls;

void *malloc(size_t size)
{
    calls++;
    return libc_malloc(size);
}

int malloc_calls(void)
{
    return calls;
}
