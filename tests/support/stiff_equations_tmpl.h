/* The right-hand sides of the stiff set, for the type NUMBER, with names made by NAMED. */

static void NAMED(hires)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    f[0] = 0.0007 - 1.71 * u[0] + 0.43 * u[1] + 8.32 * u[2];
    f[1] = 1.71 * u[0] - 8.75 * u[1];
    f[2] = 0.43 * u[3] + 0.035 * u[4] - 10.03 * u[2];
    f[3] = 8.32 * u[1] + 1.71 * u[2] - 1.12 * u[3];
    f[4] = 0.43 * u[5] + 0.43 * u[6] - 1.745 * u[4];
    f[6] = 280 * u[5] * u[7] - 1.81 * u[6];
    f[5] = 0.69 * u[3] + 1.71 * u[4] - 0.43 * u[5] - 1.12 * u[6] - f[6];
    f[7] = -f[6];
}

/* Unrolled, the table costs no more than the sums written out. */
static void NAMED(pollu)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    NUMBER sum[POLLUTANTS + 1] = {0};
#pragma GCC unroll 32
    for (int k = 0; k < REACTIONS; k++) {
        const reaction *const r = pollu_reactions + k;
        NUMBER rate = r->constant * u[r->from[0] - 1];
        if (r->from[1])
            rate *= u[r->from[1] - 1];
        sum[r->from[0]] -= rate;
        sum[r->from[1]] -= rate;
        sum[r->to[0]] += rate;
        sum[r->to[1]] += rate;
        sum[r->to[2]] += rate;
    }
    memcpy(f, sum + 1, POLLUTANTS * sizeof *f);
}

static void NAMED(vdpol)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    f[0] = u[1];
    f[1] = 1e3 * u[1] * (1 - u[0] * u[0]) - u[0];
}

static void NAMED(rober)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    f[0] = 1e4 * u[1] * u[2] - 0.04 * u[0];
    f[2] = 3e7 * u[1] * u[1];
    f[1] = -f[0] - f[2];
}

static void NAMED(e5)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    const NUMBER split = 7.89e-10 * u[0], capture = 1.1e7 * u[0] * u[2];
    f[0] = -split - capture;
    f[1] = split - 1.13e9 * u[1] * u[2];
    f[3] = capture - 1.13e3 * u[3];
    f[2] = f[1] - f[3];
}

static void NAMED(orego)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    f[0] = 77.27 * (u[1] + u[0] * (1 - 8.375e-6 * u[0] - u[1]));
    f[1] = (u[2] - u[1] * (1 + u[0])) / 77.27;
    f[2] = 0.161 * (u[0] - u[2]);
}

static void NAMED(medakzo)(double t, const NUMBER *u, NUMBER *f)
{
    const double dz = 1.0 / MEDAKZO_POINTS;
    for (int j = 0; j < MEDAKZO_POINTS; j++, u += 2, f += 2) {
        const double z = (j + 1) * dz - 1, drift = z * z * z / 8, diffusion = drift * z / 2;
        const NUMBER before = j > 0 ? u[-2] : t <= 5 ? 2 : 0;
        const NUMBER after = j + 1 < MEDAKZO_POINTS ? u[2] : u[0];
        f[1] = -100 * u[0] * u[1];
        f[0] = f[1] + drift * (0.5 / dz) * (after - before) +
               diffusion * (1 / (dz * dz)) * (before - 2 * u[0] + after);
    }
}

/* The five-point sum, on the plate's points with a rim of zeros. */
static void NAMED(plate_laplacian)(NUMBER (*x)[PLATE_X + 2], NUMBER (*y)[PLATE_X + 2])
{
    for (int j = 1; j <= PLATE_Y; j++)
        for (int i = 1; i <= PLATE_X; i++)
            y[j][i] = x[j - 1][i] + x[j + 1][i] + x[j][i - 1] + x[j][i + 1] - 4 * x[j][i];
}

static void NAMED(plate)(double t, const NUMBER *u, NUMBER *f)
{
    const double h = 2.0 / (PLATE_X + 1), stiffness = 100 / (h * h * h * h);
    const int points = PLATE_X * PLATE_Y;
    NUMBER bent[PLATE_Y + 2][PLATE_X + 2] = {{0}}, curved[PLATE_Y + 2][PLATE_X + 2] = {{0}};
    for (int k = 0; k < points; k++)
        bent[1 + k / PLATE_X][1 + k % PLATE_X] = u[k];
    NAMED(plate_laplacian)(bent, curved);
    NAMED(plate_laplacian)(curved, bent);
    for (int i = 0; i < PLATE_X; i++) {
        const double front = t - (i + 1) * h - 2, rear = front - 3;
        const double wheels = 200 * (exp(-5 * front * front) + exp(-5 * rear * rear));
        for (int j = 0, k = i; j < PLATE_Y; j++, k += PLATE_X) {
            f[k] = u[points + k];
            f[points + k] = j % 2 * wheels - 1000 * f[k] - stiffness * bent[j + 1][i + 1];
        }
    }
}

static void NAMED(bruss)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    static const NUMBER wall[] = {1, 3};
    const double diffusion = (BRUSS_POINTS + 1.0) * (BRUSS_POINTS + 1) / 50;
    for (int j = 0; j < BRUSS_POINTS; j++, u += 2, f += 2) {
        const NUMBER *const before = j > 0 ? u - 2 : wall;
        const NUMBER *const after = j + 1 < BRUSS_POINTS ? u + 2 : wall;
        const NUMBER conversion = u[0] * u[0] * u[1] - 3 * u[0];
        f[0] = diffusion * (before[0] - 2 * u[0] + after[0]) + 1 - u[0] + conversion;
        f[1] = diffusion * (before[1] - 2 * u[1] + after[1]) - conversion;
    }
}

static void NAMED(diurnal)(double t, const NUMBER *u, NUMBER *f)
{
    const double h = 20.0 / (OZONE_SIDE - 1), oxygen = 3.7e16, height = sin(pi * t / 43200);
    const double oxygen_split = height > 0 ? exp(-22.62 / height) : 0;
    const double ozone_split = height > 0 ? exp(-7.601 / height) : 0;
    const double sideways = 4e-6 / (h * h), wind = 1e-3 / (2 * h);
    for (int j = 0; j < OZONE_SIDE; j++) {
        const double downwards = 1e-8 * exp((30 + (j - 0.5) * h) / 5) / (h * h);
        const double upwards = downwards * exp(h / 5);
        const int down = (j > 0 ? -2 : 2) * OZONE_SIDE,
                  up = (j + 1 < OZONE_SIDE ? 2 : -2) * OZONE_SIDE;
        for (int i = 0; i < OZONE_SIDE; i++, u += 2, f += 2) {
            const int west = i > 0 ? -2 : 2, east = i + 1 < OZONE_SIDE ? 2 : -2;
            for (int s = 0; s < 2; s++)
                f[s] = upwards * (u[s + up] - u[s]) - downwards * (u[s] - u[s + down]) +
                       sideways * (u[s + east] - 2 * u[s] + u[s + west]) +
                       wind * (u[s + east] - u[s + west]);
            const NUMBER formed = 1.63e-16 * oxygen * u[0] - ozone_split * u[1];
            const NUMBER destroyed = 4.66e-16 * u[0] * u[1];
            f[0] += 2 * oxygen * oxygen_split - formed - destroyed;
            f[1] += formed - destroyed;
        }
    }
}

/* Adds diffusion with no flux through the walls of the unit square. */
static inline void NAMED(diffuse)(int side, int species, const NUMBER *u, NUMBER *f)
{
    for (int j = 0; j < side; j++)
        for (int i = 0; i < side; i++, u += species, f += species) {
            const int west = i > 0 ? -species : 0, east = i + 1 < side ? species : 0;
            const int south = j > 0 ? -species * side : 0,
                      north = j + 1 < side ? species * side : 0;
            for (int s = 0; s < species; s++)
                f[s] += 1e-3 * side * side *
                        (u[s + west] + u[s + east] + u[s + south] + u[s + north] - 4 * u[s]);
        }
}

static void NAMED(smog)(double t, const NUMBER *u, NUMBER *f)
{
    for (int k = 0; k < SMOG_SIDE * SMOG_SIDE * POLLUTANTS; k += POLLUTANTS)
        NAMED(pollu)(t, u + k, f + k);
    NAMED(diffuse)(SMOG_SIDE, POLLUTANTS, u, f);
}

static void NAMED(reactor)(double t, const NUMBER *u, NUMBER *f)
{
    for (int k = 0; k < REACTOR_SIDE * REACTOR_SIDE * 3; k += 3)
        NAMED(rober)(t, u + k, f + k);
    NAMED(diffuse)(REACTOR_SIDE, 3, u, f);
}

static void NAMED(graded)(double t, const NUMBER *u, NUMBER *f)
{
    (void)t;
    const double *const x = graded_node + 1;
    NUMBER slope = u[0] / x[0];
    for (int i = 0; i < GRADED_POINTS; i++) {
        const NUMBER next = ((i + 1 < GRADED_POINTS ? u[i + 1] : 1) - u[i]) / (x[i + 1] - x[i]);
        f[i] = 0.02 * (next - slope) / (x[i + 1] - x[i - 1]) + u[i] * (1 - u[i]);
        slope = next;
    }
}
