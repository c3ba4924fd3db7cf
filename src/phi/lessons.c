#include "phi/lessons.h"

#include <math.h>
#include <stddef.h>

#include "base/repeatable.h"

static bool within(double factor, double a, double b)
{
    return a == b || (a / b <= factor && a / b >= 1 / factor);
}

static bool alike(const phimix_topic *a, const phimix_topic *b)
{
    return a->n == b->n && a->p == b->p && a->capacity == b->capacity && a->stored == b->stored &&
           a->width == b->width &&
           phimix_hypot(a->phase[0] - b->phase[0], a->phase[1] - b->phase[1]) <= 0.01 &&
           within(1.2, a->span, b->span) && within(2, a->tolerance, b->tolerance);
}

const phimix_lesson *phimix_recall(const phimix_lessons *lessons, const phimix_topic *topic)
{
    for (int i = 0; i < PHIMIX_LESSONS; i++)
        if (alike(&lessons->lesson[i].topic, topic))
            return lessons->lesson + i;
    return NULL;
}

void phimix_learn(phimix_lessons *lessons, const phimix_lesson *lesson)
{
    const phimix_lesson *const old = phimix_recall(lessons, &lesson->topic);
    for (ptrdiff_t i = old ? old - lessons->lesson : PHIMIX_LESSONS - 1; i > 0; i--)
        lessons->lesson[i] = lessons->lesson[i - 1];
    lessons->lesson[0] = *lesson;
}
