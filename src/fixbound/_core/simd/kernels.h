/* The vectorised kernels. variant.c builds one table of them for each instruction set.
 * They steer the search and never certify a bound, except `enumerate`, whose sums are exact. */
#ifndef FIXBOUND_KERNELS_H
#define FIXBOUND_KERNELS_H

#include <stddef.h>
#include <stdint.h>

enum {
  LARGEST_CUT = 9,
  ROW_BLOCK = 4,    /* factors and matrices have room for a multiple of this many rows */
  CUT_BLOCK = 256,  /* cuts whose active ones are listed at a time */
  GRAM_BLOCK = 32,  /* a fixed-point Gram matrix has a multiple of this many columns */
  GRAM_ONE = 8192,  /* 1.0 in a Gram matrix: three entries still add up within 16 bits */
  WALKS = 4,        /* walks among cliques that take turns */
  WORK_ROWS = 2 * WALKS,
  HISTORY = 5,      /* L-BFGS pairs: better directions, against two passes over memory each */
  REPLICAS = 16,    /* points that are annealed side by side */
  VARIATES = 4096,  /* places in a table of random numbers at which their draws may start */
  WIDEST_ROW = 128, /* numbers in a row that `align` turns */
  LOW_BITS = 10     /* variables that `enumerate` tabulates */
};

/* A loop whose parts may run at once, in any order, on `size` threads. crew.pyx provides those. */
typedef void (*Task)(void *context, int part);
typedef struct {
  int size;
  void *crew;
  void (*share)(void *crew, Task, void *context, int parts);
} Sharing;

static inline void run_parts(const Sharing *sharing, Task task, void *context, int parts) {
  if (sharing->size > 1) sharing->share(sharing->crew, task, context, parts);
  else while (parts--) task(context, parts);
}

/* (sum of +-y_v)^2 + sum (1 - y_v^2) >= 1. The first `plus` vertices, a majority, have sign +. */
typedef struct {
  uint16_t vertex[LARGEST_CUT];
  uint8_t size, plus;
  uint32_t hash : 31; /* of the 20 bytes before this, which identify the cut */
  uint32_t tight : 1; /* whether it is an equation */
  float lam;    /* the multiplier; in a candidate, its violation */
  float step;   /* its last change */
} Cut;

/* Neighbouring cuts of the same size and signs. */
typedef struct {
  int size, plus, first, count;
  size_t first_entry;
  float penalty; /* before `weigh_cuts` allows for congestion */
  float floor; /* the least multiplier: 0, or minus infinity if they are tight */
} Run;

/* Sparse rows t, each with (t . y)(1 +- y_j) >= 0 for all j. Multipliers lie in two rows for each,
 * and their sums in one, with the stride of a matrix. */
typedef struct {
  int count;
  const int64_t *starts;
  const int *columns;
  const float *values, *penalties;
  float *lam, *next_lam, *sums;
} Products;

/* Rows E with EY = 0, and B with EB' = I. `width` is their count, padded to a multiple of 16. */
typedef struct {
  int count, width;
  float stiffness;
  float *rows;          /* E with the stride of a matrix, and room for as many rows again */
  const float *columns; /* E', n by width */
  const float *duals;   /* B', likewise */
  float *across;        /* room for the same */
  float *inner;         /* room for width + ROW_BLOCK rows of that width */
} Equations;

/* The augmented Lagrangian of  min <cost, UU'>  over unit rows (u_i, w_i) of `width` numbers.
 * The last one, w_i, is zero on two-valued rows and takes up 1 - Y_ii on the others. */
typedef struct {
  int n, width, stride; /* `stride`, a multiple of 16, is that of every n-by-n matrix */
  Sharing sharing;
  float *cost;
  const Cut *cuts;
  int run_count;
  Run runs[16];
  uint32_t *entries; /* set by `index_cuts` */
  float *penalties;  /* set by `weigh_cuts` */
  float *lam;
  int row_count;
  const float *rows; /* rows[k] . Y[0] >= 0 */
  float row_penalty, *nu;
  Products products;
  /* Written by each gradient. */
  float *next_lam, *next_nu; /* the multipliers that an update would give */
  float *G, *diagonal;       /* their dual slack is G - Diag(diagonal), in the lower triangle */
  float *Y, *unit, *transposed, *inverse_norm;
  float *sides;  /* the left side of each cut */
  float *shares; /* room for one matrix for each thread but the first */
} Lagrangian;

/* L-BFGS. Every vector has n * width numbers. */
typedef struct {
  float *x, *g, *trial_x, *trial_g, *direction;
  float *inverse;           /* the preconditioner of U, n by n; or NULL for the diagonal one */
  const float *scale;       /* its diagonal stand-in */
  const float *slack_scale; /* the preconditioner of w */
  const float *column_scale; /* a further factor on each column of U */
  float *s[HISTORY], *y[HISTORY], rho[HISTORY], gamma;
  int pairs;
} Descent;

typedef struct {
  int n, stride;
  int grain;       /* a power of two above the number of vectors in a row */
  int16_t *fine;   /* GRAM_ONE * Y, with ones on the diagonal */
  int16_t *coarse; /* a quarter of that, with a zero diagonal */
  int16_t *signed_rows; /* for each signed vertex, its row of `fine` in multiples of the grain */
  int16_t *work;   /* WORK_ROWS rows */
  float *Y, *transposed; /* room for stride + ROW_BLOCK rows, and for the factor's columns */
} Gram;

/* The signed vertices at which a walk starts, and then the best that it has met, if their sum had
 * less than this squared length, in units of 1 / GRAM_ONE. */
typedef struct {
  int vertex[LARGEST_CUT], square;
} Walk;

/* A sparse graph: the arcs of vertex v are those from starts[v] to starts[v + 1]. */
typedef struct {
  int size;
  const int *starts, *neighbours;
  const float *weights;
} Couplings;

typedef struct {
  const char *name;
  int lanes; /* a factor's width must be a multiple of this */
  void (*index_cuts)(Lagrangian *);
  void (*weigh_cuts)(Lagrangian *);
  void (*locate)(Lagrangian *, const float *x);
  void (*differentiate)(Lagrangian *, float *g);
  void (*project_cost)(Lagrangian *, const Equations *);
  int (*minimise)(Lagrangian *, Descent *, int steps);
  void (*fill_gram)(Gram *, const Sharing *, const float *factor, int width, float memory);
  void (*triangle_scores)(const Gram *, int i, int columns, int16_t *scores);
  int (*best_triangle)(const Gram *, int i, int j, int columns, int *vertices);
  int (*grow_clique)(const Gram *, int *vertices, int have, int size, int passes);
  void (*walk_cliques)(const Gram *, Walk *, int size, int steps, int noise, uint64_t *state);
  void (*tabu)(int n, const double *C, double *y, int moves, uint64_t seed, double *work);
  double (*enumerate)(int n, const double *C, double *y);
  void (*metropolis)(const Couplings *, float *spins, float temperature, const float *variates,
                     uint64_t *state);
  void (*align)(const Couplings *, float *factor, int width, float overshoot, float *pulls);
  void (*cosines)(int count, const int *tails, const int *heads, const float *factor, int width,
                  double *out);
} Kernels;

/* The tables that this processor can run, best first, then NULL. */
const Kernels *fixbound_variant(int index);

static inline uint64_t next_random(uint64_t *state) {
  return *state = *state * 6364136223846793005u + 1442695040888963407u;
}

static inline uint32_t random_below(uint64_t *state, uint32_t limit) {
  return (uint32_t)(((next_random(state) >> 32) * limit) >> 32);
}

#endif
