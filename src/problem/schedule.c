#include "problem/schedule.h"

#include "base/cost.h"

static phimix_format format_of(phimix_precision precision)
{
    static const phimix_format format[] = {
        [PHIMIX_PRECISION_AUTO] = PHIMIX_DOUBLE,   [PHIMIX_PRECISION_DOUBLE] = PHIMIX_DOUBLE,
        [PHIMIX_PRECISION_SINGLE] = PHIMIX_SINGLE, [PHIMIX_PRECISION_TF32] = PHIMIX_TF32,
        [PHIMIX_PRECISION_HALF] = PHIMIX_HALF,     [PHIMIX_PRECISION_BFLOAT16] = PHIMIX_BFLOAT16};
    return format[precision];
}

static phimix_formats product_in(const phimix_settings *settings, phimix_format format)
{
    if (settings->simulated)
        return (phimix_formats){.result = format};
    return (phimix_formats){.values = format, .operand = format};
}

static phimix_formats all_in(phimix_format values, phimix_format vectors)
{
    return (phimix_formats){.values = values, .operand = vectors, .vector = vectors};
}

/* Values stay in single: half ones pass the noise test for too few iterations to repay their copy.
 * Half vectors need a CPU that converts them. */
static phimix_schedule automatic_levels(phimix_isa isa)
{
    return (phimix_schedule){.levels = isa == PHIMIX_ISA_PORTABLE ? 2 : 3,
                             .formats = {all_in(PHIMIX_DOUBLE, PHIMIX_DOUBLE),
                                         all_in(PHIMIX_SINGLE, PHIMIX_SINGLE),
                                         all_in(PHIMIX_SINGLE, PHIMIX_HALF)},
                             .from = {0, PHIMIX_NEVER, PHIMIX_NEVER},
                             .controls_rounding = true};
}

phimix_schedule phimix_schedule_for(const phimix_settings *settings, const phimix_operator *a,
                                    phimix_isa isa, bool always_mixed)
{
    const int64_t entries = a->matrix ? (int64_t)a->matrix->most_entries : 0;
    if (settings->precision == PHIMIX_PRECISION_AUTO &&
        settings->controller == PHIMIX_CONTROLLER_DEFAULT &&
        (always_mixed || phimix_mixed_pays(phimix_most_rows(a), entries)))
        return automatic_levels(isa);
    const phimix_format format = format_of(settings->precision);
    /* The paper counts from 1, and names a product by the vector that it makes. */
    if (settings->scheduled)
        return (phimix_schedule){.levels = 3,
                                 .formats = {product_in(settings, PHIMIX_DOUBLE),
                                             product_in(settings, PHIMIX_SINGLE),
                                             product_in(settings, format)},
                                 .from = {0, settings->m_chop1 - 1, settings->m_chop2 - 1}};
    return (phimix_schedule){
        .levels = 1,
        .formats = {settings->simulated ? product_in(settings, format) : all_in(format, format)},
        .controls_rounding = format == PHIMIX_DOUBLE};
}

int phimix_level_of(const phimix_schedule *schedule, int vector)
{
    int level = schedule->levels - 1;
    while (level > 0 && vector < schedule->from[level])
        level--;
    return level;
}
