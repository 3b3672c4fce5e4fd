/* The vectorised kernels. variant.c builds one table of them for each instruction set.
 * They steer the search and never certify a bound, except `enumerate`, whose sums are exact. */
#ifndef FIXBOUND_KERNELS_H
#define FIXBOUND_KERNELS_H

#include <stdint.h>

enum {
  LARGEST_CUT = 11,
  ROW_BLOCK = 12,   /* factors and dense costs have a multiple of this many rows */
  GRAM_BLOCK = 32,  /* a Gram matrix has a multiple of this many columns */
  GRAM_ONE = 8192,  /* 1.0 in a Gram matrix: three entries still add up within 16 bits */
  HISTORY = 8,      /* room for L-BFGS pairs */
  LOW_BITS = 10     /* variables that `enumerate` tabulates */
};

/* (sum of +-y_v)^2 + sum (1 - y_v^2) >= 1. The first `plus` vertices, a majority, have sign +. */
typedef struct {
  uint16_t vertex[LARGEST_CUT];
  uint8_t size, plus;
  float lam;    /* the multiplier; in a candidate, its violation */
  uint32_t idle; /* purges that it has survived without a multiplier */
} Cut;

/* The augmented Lagrangian of  min <cost, UU'>  over unit rows (u_i, w_i) of `width` numbers.
 * The last one, w_i, is zero on two-valued rows and takes up 1 - Y_ii on the others. */
typedef struct {
  int n, width;
  const float *cost;          /* n columns; or the nonzeros, if `starts` is set */
  const int *starts, *columns;
  int cut_count;
  Cut *cuts;                  /* ordered by size, then by `plus` */
  float penalty[LARGEST_CUT + 1]; /* by cut size; entry 0 is for the rows */
  int row_count;
  const float *rows;          /* rows[k] . Y[0] >= 0 */
  float *nu;
  /* Written by each gradient. */
  float *next_lam, *next_nu;  /* the multipliers that an update would give */
  float *diagonal;            /* and the matching d */
  float *load;                /* the sum of next_lam / 2 over the cuts at each vertex */
  float *unit, *half, *inverse_norm; /* work space */
} Lagrangian;

/* L-BFGS. Every vector has n * width numbers, and `scale` has n. */
typedef struct {
  float *x, *g, *trial_x, *trial_g, *direction, *scale;
  float *s[HISTORY], *y[HISTORY], rho[HISTORY], gamma;
  int memory, pairs;
} Descent;

typedef struct {
  int n, stride;
  int16_t *fine;   /* GRAM_ONE * Y, with ones on the diagonal */
  int16_t *coarse; /* a quarter of that, with a zero diagonal */
  int16_t *work;   /* three rows */
} Gram;

typedef struct {
  const char *name;
  int lanes; /* a factor's width must be a multiple of this */
  void (*gradient)(Lagrangian *, const float *x, float *g);
  int (*minimise)(Lagrangian *, Descent *, int steps, float tolerance);
  void (*fill_gram)(Gram *, const float *factor, int width, float *transposed);
  void (*triangle_scores)(const Gram *, int i, int columns, int16_t *scores);
  int (*best_triangle)(const Gram *, int i, int j, int columns, int *vertices);
  int (*grow_clique)(const Gram *, int *vertices, int have, int size, int passes);
  void (*tabu)(int n, const double *C, double *y, int moves, uint64_t seed, double *work);
  double (*enumerate)(int n, const double *C, double *y);
} Kernels;

/* The tables that this processor can run, best first, then NULL. */
const Kernels *fixbound_variant(int index);

static inline uint32_t random_below(uint64_t *state, uint32_t limit) {
  *state = *state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(((*state >> 32) * limit) >> 32);
}

#endif
