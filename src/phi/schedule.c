#include "phi/schedule.h"

#include "phi/automatic.h"

static phimix_format format_of(phimix_precision precision)
{
    static const phimix_format format[] = {
        [PHIMIX_PRECISION_AUTO] = PHIMIX_DOUBLE,   [PHIMIX_PRECISION_DOUBLE] = PHIMIX_DOUBLE,
        [PHIMIX_PRECISION_SINGLE] = PHIMIX_SINGLE, [PHIMIX_PRECISION_TF32] = PHIMIX_TF32,
        [PHIMIX_PRECISION_HALF] = PHIMIX_HALF,     [PHIMIX_PRECISION_BFLOAT16] = PHIMIX_BFLOAT16};
    return format[precision];
}

static phimix_formats product_in(const phimix_options *options, phimix_format format)
{
    if (options->simulated)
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
                             .bounded = true};
}

phimix_schedule phimix_schedule_for(const phimix_options *options, const phimix_operator *a)
{
    const int64_t entries = a->matrix ? (int64_t)a->matrix->most_entries : 0;
    if (options->precision == PHIMIX_PRECISION_AUTO &&
        options->controller == PHIMIX_CONTROLLER_DEFAULT &&
        (options->mix_at_any_size || phimix_mixed_pays(phimix_most_rows(a), entries)))
        return automatic_levels(options->isa);
    const phimix_format format = format_of(options->precision);
    if (options
            ->scheduled) /* the paper counts from 1, and names a product by the vector it makes */
        return (phimix_schedule){.levels = 3,
                                 .formats = {product_in(options, PHIMIX_DOUBLE),
                                             product_in(options, PHIMIX_SINGLE),
                                             product_in(options, format)},
                                 .from = {0, options->m_chop1 - 1, options->m_chop2 - 1}};
    return (phimix_schedule){
        .levels = 1,
        .formats = {options->simulated ? product_in(options, format) : all_in(format, format)},
        .bounded = format == PHIMIX_DOUBLE};
}

int phimix_level_of(const phimix_schedule *schedule, int vector)
{
    int level = schedule->levels - 1;
    while (level > 0 && vector < schedule->from[level])
        level--;
    return level;
}

double phimix_product_noise(phimix_formats formats)
{
    const phimix_format format = formats.values > formats.result ? formats.values : formats.result;
    return format == PHIMIX_DOUBLE ? 0 : phimix_format_roundoff(format);
}

double phimix_noise_of(const phimix_exposure *exposure, int j, phimix_formats formats)
{
    if (formats.operand == PHIMIX_DOUBLE && formats.result == PHIMIX_DOUBLE)
        return 0;
    /* A typical rounding error is half the largest. */
    const double storage =
        formats.vector == PHIMIX_DOUBLE ? 0 : phimix_format_roundoff(formats.vector) / 2;
    return phimix_product_noise(formats) * exposure->by_product[j] +
           storage * exposure->by_storage[j];
}
