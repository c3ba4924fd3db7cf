#ifndef PHIMIX_BENCHMARK_CLOCK_H
#define PHIMIX_BENCHMARK_CLOCK_H

/* Wall-clock seconds from an arbitrary start. */
double clock_seconds(void);

#endif
