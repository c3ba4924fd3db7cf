/* What a solver remembers from one call to the next. A lesson only guides the work: every result
 * still passes the same checks. */
#ifndef PHIMIX_PHI_LESSONS_H
#define PHIMIX_PHI_LESSONS_H

#include <stdbool.h>
#include <stdint.h>

enum {
    PHIMIX_LEVELS = 3, /* of precision within a substep */
    PHIMIX_LESSONS = 8 /* an integrator makes several kinds of call in each step */
};

/* How to take a substep. */
typedef struct {
    double length;
    int vectors; /* that it will need; 0 if nothing is known */
    int from[PHIMIX_LEVELS];
    bool firm; /* the next step will be like the one that this was made from */
} phimix_plan;

/* What must be alike for one call to learn from another. */
typedef struct {
    int64_t n;
    int p, capacity, width;
    double phase[2]; /* of the time */
    bool stored;
    double span;      /* the signed size of tA, or t itself for a matrix-free operator */
    double tolerance; /* relative to the data */
} phimix_topic;

typedef struct {
    phimix_topic topic;
    phimix_plan first_step;
    int ortho_length;
    double strictness; /* of the working tolerance, so as to need no rerun */
} phimix_lesson;

/* Start from all zeros. The latest comes first. */
typedef struct {
    phimix_lesson lesson[PHIMIX_LESSONS];
} phimix_lessons;

/* NULL if there is none on this topic. */
const phimix_lesson *phimix_recall(const phimix_lessons *lessons, const phimix_topic *topic);

/* Replaces the lesson on the same topic, or else the oldest. */
void phimix_learn(phimix_lessons *lessons, const phimix_lesson *lesson);

#endif
