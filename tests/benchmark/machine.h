/* Measurements of the machine's memory. */
#ifndef PHIMIX_BENCHMARK_MACHINE_H
#define PHIMIX_BENCHMARK_MACHINE_H

/* Bytes read and written per second by one thread, on arrays far larger than the caches. */
double machine_bandwidth(void);

/* The process's bytes in memory, or 0 if the system does not tell. */
double machine_resident_bytes(void);

/* Returns freed memory to the system, so that the next run pays for its fresh pages. Linking PETSc
 * can otherwise make the allocator keep them all. */
void machine_release_memory(void);

#endif
