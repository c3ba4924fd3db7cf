/* Tables I and II of Balos, Roberts and Gardner. */
#ifndef PHIMIX_TESTS_TABLES_H
#define PHIMIX_TESTS_TABLES_H

#include <stdbool.h>

/* Writes table1.csv and table2.csv into `folder`, which must exist, and its progress to stderr.
 * False if a file cannot be written or a run fails; a missing matrix only leaves its rows out. */
bool paper_tables(const char *folder);

#endif
