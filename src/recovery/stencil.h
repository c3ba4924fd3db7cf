/* Reads a stencil with one product for each class of columns. No two of its diagonals fall in one
 * class, so a row and a class tell the column. */
#ifndef PHIMIX_RECOVERY_STENCIL_H
#define PHIMIX_RECOVERY_STENCIL_H

#include "recovery/glance.h"

/* Rows that do not then give the product are left empty, and listed. The rows' block must be
 * released, also after a failure. */
phimix_status phimix_read_stencil(const phimix_probed *map, const phimix_glance *glance,
                                  const phimix_known_product *product, int64_t most_entries,
                                  phimix_rows *rows, int32_t *misfit, int32_t *misfits);

#endif
