#include "machine.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/memory.h"
#include "clock.h"

/* x += y + z: three streams in and one out, much like the update of a basis vector. */
static double measure_bandwidth(void)
{
    const int64_t n = 1 << 24, stride = n + 1000;
    double *const x = phimix_allocate_zeroed(3 * stride, sizeof *x);
    double best = INFINITY;
    for (int run = 0; x && run < 5; run++) {
        const double start = clock_seconds();
        for (int64_t i = 0; i < n; i++)
            x[i] += x[stride + i] + x[2 * stride + i];
        best = fmin(best, clock_seconds() - start);
    }
    phimix_free(x);
    return 4 * sizeof *x * (double)n / best;
}

double machine_bandwidth(void)
{
    static double bandwidth;
    if (bandwidth == 0)
        bandwidth = measure_bandwidth();
    return bandwidth;
}

double machine_resident_bytes(void)
{
    char line[256] = "", *rest = line;
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file)
        return 0;
    if (fgets(line, sizeof line, file))
        (void)strtod(line, &rest); /* the size comes first */
    fclose(file);
    return strtod(rest, NULL) * (double)sysconf(_SC_PAGESIZE);
}

void machine_release_memory(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
