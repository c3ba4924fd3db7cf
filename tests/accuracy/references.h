/* Results of the shared problems, tabulated from extended-precision Taylor steps or eigenbases. */
#ifndef PHIMIX_TESTS_REFERENCES_H
#define PHIMIX_TESTS_REFERENCES_H

typedef enum {
    EXP = 0,  /* b_0 = v */
    PHI1 = 1, /* b_0 = 0 and b_1 = v */
    PHI4 = 4  /* b_0 to b_4 all ones */
} reference_sum;

typedef struct {
    reference_sum sum;
    double t, norm, first, last;
} reference;

/* Holds phimix to a row at 1e-4, 1e-7 and 1e-10, or skips if the problem's data is missing. */
void check_reference(const char *problem, reference row);

#endif
