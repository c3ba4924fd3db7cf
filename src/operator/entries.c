#include "operator/entries.h"

static inline void note_negative(void *found, int64_t row, int64_t column, const double *value)
{
    *(bool *)found |= *value < 0 && row != column;
}

bool phimix_is_metzler(const phimix_matrix *m)
{
    if (m->width > 1)
        return false;
    bool negative = false;
    phimix_visit_entries(m, note_negative, &negative);
    return phimix_group_max(phimix_matrix_group(m), negative) == 0;
}
