#include "target.h"

enum { DIRECT_DRAWS = 100000, LONGEST_PATH = 4096 };

static const reference GROUNDWATER_100 = {.name = "Groundwater",
                                          .type = &groundwater_model,
                                          .path = "c_examples/data/groundwater_100.csv"};

static const struct {
    const char *name;
    const reference *known;
    size_t dim;
} EXAMPLES[] = {
    {"d1", &REFERENCE_D1, 0},
    {"d2", &REFERENCE_D2, 0},
    {"lynx", &REFERENCE_LYNX_HARE, 0},
    {"lv", &REFERENCE_LOTKA_VOLTERRA, 0},
    {"epidemic", &REFERENCE_EPIDEMIC, 0},
    {"groundwater32", &REFERENCE_GROUNDWATER_32, 32},
    {"groundwater100", &GROUNDWATER_100, 100},
};
static const size_t EXAMPLE_COUNT = sizeof EXAMPLES / sizeof *EXAMPLES;

const char *target_name(size_t index) {
    if (index < EXAMPLE_COUNT) return EXAMPLES[index].name;
    return index - EXAMPLE_COUNT < POSTERIOR_COUNT ? POSTERIORS[index - EXAMPLE_COUNT].name : NULL;
}

static int compare(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double sorted_quantile(double *values, size_t count, double share) {
    qsort(values, count, sizeof *values, compare);
    return values[(size_t)(share * (count - 1) + 0.5)];
}

static bool open_posterior(target *self, const posterior *synthetic) {
    self->synthetic = synthetic;
    self->description = synthetic->description;
    self->dim = synthetic->dim;
    self->quantile_ess = DIRECT_DRAWS;
    self->noisy = synthetic->noise_variance > 0;
    static double columns[POSTERIOR_MAX_DIM][DIRECT_DRAWS];
    check_rng rng = {1};
    for (size_t draw = 0; draw < DIRECT_DRAWS; draw++) {
        double theta[POSTERIOR_MAX_DIM];
        synthetic->draw(&rng, theta, self->dim);
        for (size_t i = 0; i < self->dim; i++) columns[i][draw] = theta[i];
    }
    for (size_t i = 0; i < self->dim; i++) {
        self->start[i] = synthetic->start;
        self->lower[i] = -synthetic->bound;
        self->upper[i] = synthetic->bound;
        qsort(columns[i], DIRECT_DRAWS, sizeof(double), compare);
        for (int point = 0; point < REFERENCE_POINTS; point++)
            self->quantiles[i][point] =
                columns[i][(size_t)(REFERENCE_SHARES[point] * DIRECT_DRAWS)];
    }
    return true;
}

static bool open_example(target *self, const reference *known, size_t dim) {
    csv_error error;
    self->example = model_open(known->type, known->path, &(model_options){.dim = dim}, &error);
    if (!self->example) return fprintf(stderr, "%s\n", error.message), false;
    const model_type *type = self->example->type;
    self->description = known->name;
    self->dim = type->dim;
    self->residuals = model_residuals(self->example);
    self->quantile_ess = known->ess;
    self->noisy = type->noisy;
    for (size_t i = 0; i < self->dim; i++) {
        self->start[i] = type->start[i];
        self->lower[i] = type->lower ? type->lower[i] : -INFINITY;
        self->upper[i] = type->upper ? type->upper[i] : INFINITY;
    }
    memcpy(self->quantiles, known->quantiles, sizeof known->quantiles);
    return true;
}

static bool open_library(target *self, const char *path) {
    if (!(self->external = library_open(path))) return false;
    self->description = self->name;
    self->dim = self->external->dim;
    self->residuals = self->external->outputs;
    self->external->bounds(self->lower, self->upper);
    self->external->nominal(self->start);
    for (size_t i = 0; i < self->dim; i++) {
        /* A best fit often lies on a bound, where a chain cannot start. */
        double margin = (self->upper[i] - self->lower[i]) / 1000;
        if (!isfinite(margin)) margin = 1e-3;
        self->start[i] =
            fmax(self->lower[i] + margin, fmin(self->start[i], self->upper[i] - margin));
    }
    return true;
}

/* An absent file is no fault. */
static bool read_quantiles(target *self, const char *folder, int folder_length) {
    char path[LONGEST_PATH], extra;
    snprintf(path, sizeof path, "%.*s/%s.quantiles", folder_length, folder, self->name);
    FILE *file = fopen(path, "r");
    if (!file) return true;
    bool sound = fscanf(file, " ess %lf", &self->quantile_ess) == 1 && self->quantile_ess > 0;
    for (size_t i = 0; i < self->dim && sound; i++) {
        double *q = self->quantiles[i];
        sound = fscanf(file, "%lf %lf %lf", q, q + 1, q + 2) == 3 && q[0] <= q[1] && q[1] <= q[2];
    }
    sound = sound && fscanf(file, " %c", &extra) == EOF;
    fclose(file);
    if (!sound)
        fprintf(stderr, "%s: give `ess N`, then %zu rows of three rising numbers\n", path,
                self->dim);
    return sound;
}

static bool open_built_in(target *self, const char *name) {
    for (size_t i = 0; target_name(i); i++) {
        if (strcmp(name, target_name(i)) != 0) continue;
        return i < EXAMPLE_COUNT ? open_example(self, EXAMPLES[i].known, EXAMPLES[i].dim)
                                 : open_posterior(self, &POSTERIORS[i - EXAMPLE_COUNT]);
    }
    fprintf(stderr, "no posterior is called %s; for a library, give FOLDER/NAME.so\n", name);
    return false;
}

bool target_open(target *self, const char *name, const char *references) {
    *self = (target){.dim = 0};
    const char *slash = strrchr(name, '/'), *base = slash ? slash + 1 : name;
    const char *ending = strrchr(base, '.');
    const bool is_library = slash && ending && strcmp(ending, ".so") == 0;
    snprintf(self->name, sizeof self->name, "%.*s",
             (int)(is_library ? (size_t)(ending - base) : strlen(base)), base);
    bool opened = is_library ? open_library(self, name) : open_built_in(self, name);
    if (opened && references) {
        opened = read_quantiles(self, references, (int)strlen(references));
    } else if (opened && is_library) {
        opened = read_quantiles(self, name, (int)(slash - name));
    }
    if (!opened) target_close(self);
    return opened;
}

double target_evaluate(const target *self, const double *theta, uint64_t seed, double *residuals) {
    if (self->external) return library_evaluate(self->external, theta, residuals);
    if (self->example)
        return model_evaluate(self->example, 0, theta, seed, (model_outputs){residuals, NULL});
    double value = self->synthetic->log_density(theta, self->dim);
    double variance = self->synthetic->noise_variance;
    check_rng rng = {seed};
    return variance > 0 ? value + sqrt(variance) * check_normal(&rng) - variance / 2 : value;
}

void target_close(target *self) {
    model_close(self->example);
    library_close(self->external);
    *self = (target){.dim = 0};
}
