#include "posteriors.h"

#define MAX POSTERIOR_MAX_DIM

static double square(double x) { return x * x; }

static double squared_norm(const double *x, size_t dim) {
    double sum = 0;
    for (size_t i = 0; i < dim; i++) sum += x[i] * x[i];
    return sum;
}

static double log_sum(double a, double b) { return fmax(a, b) + log1p(exp(-fabs(a - b))); }

static void draw_standard(check_rng *rng, double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++) theta[i] = check_normal(rng);
}

static double draw_gamma(check_rng *rng, size_t shape) {
    double gamma = 0;
    for (size_t term = 0; term < shape; term++) gamma -= log(check_uniform(rng));
    return gamma;
}

/* A reflection, which is its own inverse, that turns every axis away from the parameters. */
static void turn(const double *from, double *to, size_t dim) {
    double along = 0, length = 0;
    for (size_t i = 0; i < dim; i++) {
        along += from[i] * (1.2 + sin(3.0 * i));
        length += square(1.2 + sin(3.0 * i));
    }
    for (size_t i = 0; i < dim; i++) to[i] = from[i] - 2 * along / length * (1.2 + sin(3.0 * i));
}

/* Each parameter has correlation 0.9 with the one before. */
static double correlated(const double *theta, size_t dim) {
    double sum = square(theta[0]);
    for (size_t i = 1; i < dim; i++) sum += square(theta[i] - 0.9 * theta[i - 1]) / 0.19;
    return -sum / 2;
}

static void draw_correlated(check_rng *rng, double *theta, size_t dim) {
    draw_standard(rng, theta, dim);
    for (size_t i = 1; i < dim; i++) theta[i] = 0.9 * theta[i - 1] + sqrt(0.19) * theta[i];
}

/* Logs of gamma variables with shapes 1, 2 and 3, rotated. */
static double skewed(const double *theta, size_t dim) {
    double x[MAX], sum = 0;
    turn(theta, x, dim);
    for (size_t i = 0; i < dim; i++) sum += (1 + i % 3) * x[i] - exp(x[i]);
    return sum;
}

static void draw_skewed(check_rng *rng, double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++) theta[i] = log(draw_gamma(rng, 1 + i % 3));
    turn(theta, theta, dim);
}

static double lognormal(const double *theta, size_t dim) {
    double logs[MAX] = {0}, sum = 0;
    for (size_t i = 0; i < dim; i++) {
        if (theta[i] <= 0) return -INFINITY;
        sum += logs[i] = log(theta[i]);
    }
    return correlated(logs, dim) - sum;
}

static void draw_lognormal(check_rng *rng, double *theta, size_t dim) {
    draw_correlated(rng, theta, dim);
    for (size_t i = 0; i < dim; i++) theta[i] = exp(theta[i]);
}

static double student(const double *theta, size_t dim) {
    return -(3.0 + dim) / 2 * log1p(-2 * correlated(theta, dim) / 3);
}

static void draw_student(check_rng *rng, double *theta, size_t dim) {
    double normals[3];
    draw_standard(rng, normals, 3);
    draw_correlated(rng, theta, dim);
    for (size_t i = 0; i < dim; i++) theta[i] *= sqrt(3 / squared_norm(normals, 3));
}

static double cauchy(const double *theta, size_t dim) {
    double sum = 0;
    for (size_t i = 0; i < dim; i++) sum -= log1p(square(theta[i]));
    return sum;
}

static void draw_cauchy(check_rng *rng, double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++) theta[i] = check_normal(rng) / check_normal(rng);
}

static double laplace(const double *theta, size_t dim) {
    double sum = 0;
    for (size_t i = 0; i < dim; i++) sum -= fabs(theta[i] - (i ? theta[i - 1] : 0));
    return sum;
}

static void draw_laplace(check_rng *rng, double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++)
        theta[i] = (i ? theta[i - 1] : 0) + log(check_uniform(rng) / check_uniform(rng));
}

/* Each parameter but the first lies close to the square of the one before. */
static double rosenbrock(const double *theta, size_t dim) {
    double sum = square((theta[0] - 0.5) / 0.7);
    for (size_t i = 1; i < dim; i++) sum += square((theta[i] - square(theta[i - 1])) / 0.1);
    return -sum / 2;
}

static void draw_rosenbrock(check_rng *rng, double *theta, size_t dim) {
    theta[0] = 0.5 + 0.7 * check_normal(rng);
    for (size_t i = 1; i < dim; i++) theta[i] = square(theta[i - 1]) + 0.1 * check_normal(rng);
}

static double hyperbolas(const double *theta, size_t dim) {
    double sum = square(theta[0]);
    for (size_t i = 1; i < dim; i++)
        sum += square((theta[i] - sqrt(1 + square(theta[i - 1])) + 2) / 0.2);
    return -sum / 2;
}

static void draw_hyperbolas(check_rng *rng, double *theta, size_t dim) {
    draw_standard(rng, theta, dim);
    for (size_t i = 1; i < dim; i++) theta[i] = sqrt(1 + square(theta[i - 1])) - 2 + 0.2 * theta[i];
}

/* The strongly twisted normal of Haario, Saksman and Tamminen, rotated. */
static double banana(const double *theta, size_t dim) {
    double x[MAX] = {0};
    turn(theta, x, dim);
    x[1] += 0.1 * square(x[0]) - 10;
    x[0] /= 10;
    return -squared_norm(x, dim) / 2;
}

static void draw_banana(check_rng *rng, double *theta, size_t dim) {
    draw_standard(rng, theta, dim);
    theta[0] *= 10;
    theta[1] -= 0.1 * square(theta[0]) - 10;
    turn(theta, theta, dim);
}

/* Only the product of the first two is well known, as with many pairs of rate constants. */
static double product(const double *theta, size_t dim) {
    if (theta[0] <= 0) return -INFINITY;
    double first = log(theta[0]) / 0.6, second = (theta[0] * theta[1] - 1) / 0.05;
    return -(square(first) + square(second) + squared_norm(theta + 2, dim - 2)) / 2;
}

static void draw_product(check_rng *rng, double *theta, size_t dim) {
    draw_standard(rng, theta, dim);
    theta[0] = exp(0.6 * theta[0]);
    theta[1] = (1 + 0.05 * theta[1]) / theta[0];
}

/* A saturating curve fitted to Marske's six oxygen demands, with flat priors on a box. The rate
 * trades off against the limit along one long arm, and has no effect along the other. */
static double saturation(const double *theta, size_t dim) {
    static const double days[] = {1, 2, 3, 4, 5, 7}, demands[] = {8.3, 10.3, 19, 16, 15.6, 19.8};
    if (theta[0] < 0 || theta[0] > 60 || theta[dim - 1] < 0 || theta[dim - 1] > 6) return -INFINITY;
    double sum = 0;
    for (int i = 0; i < 6; i++) sum += square(demands[i] + theta[0] * expm1(-theta[1] * days[i]));
    return -3 * log(sum / 25);
}

static void draw_saturation(check_rng *rng, double *theta, size_t dim) {
    do {
        theta[0] = 60 * check_uniform(rng);
        theta[1] = 6 * check_uniform(rng);
    } while (log(check_uniform(rng)) > saturation(theta, dim));
}

/* The first two lie near a circle, a little more often on one side of it. */
static double ring(const double *theta, size_t dim) {
    double radius = hypot(theta[0], theta[1]);
    double off_ring = square((radius - 3) / 0.3) + squared_norm(theta + 2, dim - 2);
    return theta[0] / radius - off_ring / 2 - log(radius);
}

static void draw_ring(check_rng *rng, double *theta, size_t dim) {
    do draw_standard(rng, theta, dim);
    while (log(check_uniform(rng)) + 1 > theta[0] / hypot(theta[0], theta[1]));
    double stretch = (3 + 0.3 * check_normal(rng)) / hypot(theta[0], theta[1]);
    theta[0] *= stretch;
    theta[1] *= stretch;
}

static double funnel(const double *theta, size_t dim) {
    double rest = squared_norm(theta + 1, dim - 1) * exp(-theta[0]) + (dim - 1) * theta[0];
    return -(square(theta[0] / 3) + rest) / 2;
}

static void draw_funnel(check_rng *rng, double *theta, size_t dim) {
    draw_standard(rng, theta, dim);
    theta[0] *= 3;
    for (size_t i = 1; i < dim; i++) theta[i] *= exp(theta[0] / 2);
}

/* Rubin's eight schools, centred: the mean, the log of the spread, then the effects. */
static const double EFFECTS[] = {28, 8, -3, 7, -1, 1, 18, 12};
static const double ERRORS[] = {15, 10, 16, 11, 9, 11, 10, 18};

/* All but the effects' prior. */
static double schools_fit(const double *theta, size_t dim) {
    double sum = -square(theta[0] / 5) / 2 - log1p(square(exp(theta[1]) / 5)) + theta[1];
    for (size_t i = 2; i < dim; i++) sum -= square((theta[i] - EFFECTS[i - 2]) / ERRORS[i - 2]) / 2;
    return sum;
}

static double schools(const double *theta, size_t dim) {
    double sum = schools_fit(theta, dim);
    for (size_t i = 2; i < dim; i++)
        sum -= square((theta[i] - theta[0]) / exp(theta[1])) / 2 + theta[1];
    return sum;
}

static void draw_schools(check_rng *rng, double *theta, size_t dim) {
    /* Rejection from the prior. The log likelihood, as written here, stays below -2. */
    double spread, log_likelihood;
    do {
        theta[0] = 5 * check_normal(rng);
        spread = 5 * fabs(check_normal(rng) / check_normal(rng));
        log_likelihood = 0;
        for (size_t i = 0; i + 2 < dim; i++) {
            double ratio = 1 + square(spread / ERRORS[i]);
            log_likelihood -=
                (square((EFFECTS[i] - theta[0]) / ERRORS[i]) / ratio + log(ratio)) / 2;
        }
    } while (log(check_uniform(rng)) - 2 > log_likelihood);
    theta[1] = log(spread);
    for (size_t i = 2; i < dim; i++) {
        double share = square(spread) / (square(spread) + square(ERRORS[i - 2]));
        double mean = theta[0] + share * (EFFECTS[i - 2] - theta[0]);
        theta[i] = mean + sqrt(share) * ERRORS[i - 2] * check_normal(rng);
    }
}

/* The same, with each effect as its z-score under the mean and the spread. */
static double noncentred(const double *theta, size_t dim) {
    double centred[MAX] = {theta[0], theta[1]};
    for (size_t i = 2; i < dim; i++) centred[i] = theta[0] + exp(theta[1]) * theta[i];
    return schools_fit(centred, dim) - squared_norm(theta + 2, dim - 2) / 2;
}

static void draw_noncentred(check_rng *rng, double *theta, size_t dim) {
    draw_schools(rng, theta, dim);
    for (size_t i = 2; i < dim; i++) theta[i] = (theta[i] - theta[0]) / exp(theta[1]);
}

static double singular(const double *theta, size_t dim) {
    double x[MAX];
    turn(theta, x, dim);
    for (size_t i = 0; i < dim; i++) x[i] *= pow(10, 5.0 * i / (dim - 1));
    return -squared_norm(x, dim) / 2;
}

static void draw_singular(check_rng *rng, double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++) theta[i] = check_normal(rng) / pow(10, 5.0 * i / (dim - 1));
    turn(theta, theta, dim);
}

static double scale_of(size_t index, size_t dim) { return pow(10, 16.0 * index / (dim - 1) - 8); }

static double badly_scaled(const double *theta, size_t dim) {
    double x[MAX] = {0};
    for (size_t i = 0; i < dim; i++) x[i] = theta[i] / scale_of(i, dim) - 3;
    return correlated(x, dim) - 1e9;
}

static void draw_badly_scaled(check_rng *rng, double *theta, size_t dim) {
    draw_correlated(rng, theta, dim);
    for (size_t i = 0; i < dim; i++) theta[i] = (theta[i] + 3) * scale_of(i, dim);
}

/* Two edges pass through the mode, one of them oblique, and the model fails beyond that one. */
static double edged(const double *theta, size_t dim) {
    if (theta[1] + theta[2] < theta[3]) return NAN;
    return theta[0] < 0 ? -INFINITY : correlated(theta, dim);
}

static void draw_edged(check_rng *rng, double *theta, size_t dim) {
    do draw_correlated(rng, theta, dim);
    while (!isfinite(edged(theta, dim)));
}

static double box(const double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++)
        if (theta[i] < 0 || theta[i] > 1.0 + i) return -INFINITY;
    return 0;
}

static void draw_box(check_rng *rng, double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++) theta[i] = (1.0 + i) * check_uniform(rng);
}

static double ordered(const double *theta, size_t dim) {
    for (size_t i = 1; i < dim; i++)
        if (theta[i] < theta[i - 1]) return -INFINITY;
    return -squared_norm(theta, dim) / 2;
}

static void draw_ordered(check_rng *rng, double *theta, size_t dim) {
    for (size_t i = 0; i < dim; i++) {
        double value = check_normal(rng);
        size_t place = i;
        for (; place > 0 && theta[place - 1] > value; place--) theta[place] = theta[place - 1];
        theta[place] = value;
    }
}

/* All but the last share of a Dirichlet with shapes 1, 2, 3, 1, 2 and so on. */
static double shares(const double *theta, size_t dim) {
    double sum = 0, rest = 1;
    for (size_t i = 0; i <= dim; i++) {
        double share = i < dim ? theta[i] : rest;
        if (share <= 0) return -INFINITY;
        sum += (i % 3) * log(share);
        rest -= share;
    }
    return sum;
}

static void draw_shares(check_rng *rng, double *theta, size_t dim) {
    double total = draw_gamma(rng, 1 + dim % 3);
    for (size_t i = 0; i < dim; i++) total += theta[i] = draw_gamma(rng, 1 + i % 3);
    for (size_t i = 0; i < dim; i++) theta[i] /= total;
}

static double ball(const double *theta, size_t dim) {
    return squared_norm(theta, dim) < 1 ? 0 : -INFINITY;
}

static void draw_ball(check_rng *rng, double *theta, size_t dim) {
    draw_standard(rng, theta, dim);
    double stretch = pow(check_uniform(rng), 1.0 / dim) / sqrt(squared_norm(theta, dim));
    for (size_t i = 0; i < dim; i++) theta[i] *= stretch;
}

/* Two unit normals, four deviations apart, with weights 0.3 and 0.7. */
static double two_humps(const double *theta, size_t dim) {
    double x[MAX] = {0};
    turn(theta, x, dim);
    double humps = 0.3 * exp(-square(x[0] + 2) / 2) + 0.7 * exp(-square(x[0] - 2) / 2);
    return log(humps) - squared_norm(x + 1, dim - 1) / 2;
}

static void draw_two_humps(check_rng *rng, double *theta, size_t dim) {
    draw_standard(rng, theta, dim);
    theta[0] += check_uniform(rng) < 0.3 ? -2 : 2;
    turn(theta, theta, dim);
}

/* A unit normal, and a tenth of the mass in one five times as wide. */
static double wide(const double *theta, size_t dim) {
    double core = log(0.9) - squared_norm(theta, dim) / 2;
    return log_sum(core, log(0.1) - dim * log(5) - squared_norm(theta, dim) / 50);
}

static void draw_wide(check_rng *rng, double *theta, size_t dim) {
    double sd = check_uniform(rng) < 0.1 ? 5 : 1;
    for (size_t i = 0; i < dim; i++) theta[i] = sd * check_normal(rng);
}

/* Three normals far apart, each at least six of its deviations inside the bounds. */
static const struct {
    double weight, sd, centre[5];
} MODES[] = {
    {0.1, 0.3, {-5, -5, -5, -5, -5}}, {0.3, 0.6, {5, -1, 4, -2, 0}}, {0.6, 1, {0, 4, -1, 3, 4}}};

static double modes(const double *theta, size_t dim) {
    double total = -INFINITY;
    for (int mode = 0; mode < 3; mode++) {
        double sum = log(MODES[mode].weight), sd = MODES[mode].sd;
        for (size_t i = 0; i < dim; i++)
            sum -= square((theta[i] - MODES[mode].centre[i]) / sd) / 2 + log(sd);
        total = log_sum(total, sum);
    }
    return total;
}

static void draw_modes(check_rng *rng, double *theta, size_t dim) {
    int mode = 0;
    for (double left = check_uniform(rng); mode < 2 && (left -= MODES[mode].weight) > 0;) mode++;
    for (size_t i = 0; i < dim; i++)
        theta[i] = MODES[mode].centre[i] + MODES[mode].sd * check_normal(rng);
}

const posterior POSTERIORS[] = {
    {"normal1", "Normal", 1, correlated, draw_correlated, 3, 0, INFINITY},
    {"normal10", "Correlated normal", 10, correlated, draw_correlated, 3, 0, INFINITY},
    {"normal30", "Correlated normal", 30, correlated, draw_correlated, 3, 0, INFINITY},
    {"normal50", "Correlated normal", 50, correlated, draw_correlated, 3, 0, INFINITY},
    {"skewed", "Skewed: log-gammas, rotated", 8, skewed, draw_skewed, 1, 0, INFINITY},
    {"skewed30", "Skewed: log-gammas, rotated", 30, skewed, draw_skewed, 1, 0, INFINITY},
    {"lognormal", "Lognormal, bounds undeclared", 5, lognormal, draw_lognormal, 5, 0, INFINITY},
    {"student", "Student-t, 3 degrees of freedom", 10, student, draw_student, 3, 0, INFINITY},
    {"cauchy", "Independent Cauchy", 3, cauchy, draw_cauchy, 3, 0, INFINITY},
    {"laplace", "Laplace random walk", 6, laplace, draw_laplace, 3, 0, INFINITY},
    {"rosenbrock", "Rosenbrock ridge", 2, rosenbrock, draw_rosenbrock, -2, 0, INFINITY},
    {"rosenbrock3", "Rosenbrock ridge", 3, rosenbrock, draw_rosenbrock, -2, 0, INFINITY},
    {"hyperbolas", "Chain of hyperbolas", 5, hyperbolas, draw_hyperbolas, 2, 0, INFINITY},
    {"banana", "Twisted normal, rotated", 8, banana, draw_banana, 3, 0, INFINITY},
    {"product", "Hyperbolic ridge", 4, product, draw_product, 3, 0, INFINITY},
    {"saturation", "Saturating curve, L-shaped", 2, saturation, draw_saturation, 5, 0, INFINITY},
    {"ring", "Ring", 4, ring, draw_ring, 1, 0, INFINITY},
    {"funnel", "Neal's funnel", 10, funnel, draw_funnel, 1, 0, INFINITY},
    {"schools", "Eight schools, centred (a funnel)", 10, schools, draw_schools, 1, 0, INFINITY},
    {"noncentred", "Eight schools, non-centred", 10, noncentred, draw_noncentred, 1, 0, INFINITY},
    {"singular", "Nearly singular, condition 1e10", 10, singular, draw_singular, 1, 0, INFINITY},
    {"scaled", "Scales 1e-8 to 1e8, density near -1e9", 9, badly_scaled, draw_badly_scaled, 1, 0,
     INFINITY},
    {"far", "Student-t, started 10,000 scales away", 10, student, draw_student, 1e4, 0, INFINITY},
    {"far-skewed", "Skewed, started at a density of -1e20", 8, skewed, draw_skewed, -35, 0,
     INFINITY},
    {"edged", "Normal with two undeclared edges", 6, edged, draw_edged, 2, 0, INFINITY},
    {"box", "Uniform, bounds undeclared", 4, box, draw_box, 0.1, 0, INFINITY},
    {"ordered", "Normal, order undeclared", 6, ordered, draw_ordered, 1, 0, INFINITY},
    {"shares", "Dirichlet, simplex undeclared", 6, shares, draw_shares, 0.1, 0, INFINITY},
    {"ball", "Uniform in a ball", 5, ball, draw_ball, 0.1, 0, INFINITY},
    {"humps", "Two overlapping modes", 5, two_humps, draw_two_humps, 1, 0, INFINITY},
    {"wide", "Normal with a wide tenth", 5, wide, draw_wide, 1, 0, INFINITY},
    {"modes", "Three separated modes", 5, modes, draw_modes, -5, 0, 10},
    {"noisy1", "Normal, log-noise variance 1", 5, correlated, draw_correlated, 3, 1, INFINITY},
    {"noisy2", "Normal, log-noise variance 2", 5, correlated, draw_correlated, 3, 2, INFINITY},
};
const size_t POSTERIOR_COUNT = sizeof POSTERIORS / sizeof *POSTERIORS;
