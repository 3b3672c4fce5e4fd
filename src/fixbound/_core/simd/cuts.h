/* The passes over the cuts. Each is unrolled for a run's size and signs, so that it is nothing but
 * loads, additions and stores. Hardware gathers are no faster on the processors measured.
 * Every thread takes a slice of each run, and what it spreads goes into a matrix of its own. */

/* Cuts on the same entries of Y add their curvature there, which slows the inner problem. So a
 * penalty falls with the root of the cut's congestion: the mean number of cuts on its entries. */
static const float USUAL_CONGESTION = 24; /* where a cut has its run's penalty */
static const float LEAST_CONGESTION = 4;  /* added to all, which limits a lone cut's penalty */
static const float DECIDED_RELIEF = .9f;  /* entries near +-1 hardly move, so they count less */

INLINE float *share_of(const Lagrangian *L, int part) {
  return part ? L->shares + (size_t)(part - 1) * L->n * L->stride : L->G;
}

static void clear_triangle(const Lagrangian *L, float *S) {
  for (size_t i = 0; i < (size_t)L->n; i++)
    for (size_t j = 0; j <= i; j += LANES) FLOATS(S + i * L->stride + j) = (floats){0};
}

/* Adds the other threads' matrices to G. */
static void gather_shares(Lagrangian *L) {
  for (int part = 1; part < L->sharing.size; part++) {
    const float *S = share_of(L, part);
    for (size_t i = 0; i < (size_t)L->n; i++)
      for (size_t at = i * L->stride; at <= i * L->stride + i; at += LANES) FLOATS(L->G + at) += FLOATS(S + at);
  }
}

/* The offsets in Y of each cut's pairs of vertices: those of opposite sign, then the others. */
INLINE void index_run(Lagrangian *L, const Run *run, float *counts, const int size, const int plus) {
  uint32_t *opposite = L->entries + run->first_entry;
  const uint32_t stride = (uint32_t)L->stride;
  for (const Cut *cut = L->cuts + run->first; cut < L->cuts + run->first + run->count; cut++) {
    uint32_t vertex[LARGEST_CUT], *equal = opposite + plus * (size - plus);
    UNROLLED (int a = 0; a < size; a++) vertex[a] = cut->vertex[a];
    UNROLLED (int a = 1; a < size; a++)
      UNROLLED (int b = 0; b < a; b++) {
        const uint32_t down = vertex[a] * stride + vertex[b], up = vertex[b] * stride + vertex[a];
        /* Each sign's vertices ascend. */
        if ((a < plus) == (b < plus)) counts[*equal++ = down]++;
        else counts[*opposite++ = down > up ? down : up]++;
      }
    opposite = equal;
    KEEP_SCALAR();
  }
}

/* Each cut's sum of its entries of S, of which the first `negated` count with a minus. */
INLINE void sum_entries(const Lagrangian *L, const Run *run, const float *restrict S, float *restrict out,
                        const int pairs, const int negated) {
  const uint32_t *entry = L->entries + run->first_entry;
  for (int c = 0; c < run->count; c++, entry += pairs) {
    float sum[3];
    UNROLLED (int e = 0; e < pairs; e++) {
      const float term = e < negated ? -S[entry[e]] : S[entry[e]];
      sum[e % 3] = e < 3 ? term : sum[e % 3] + term;
    }
    out[c] = sum[0] + sum[1] + sum[2];
    KEEP_SCALAR();
  }
}

INLINE void weigh_run(Lagrangian *L, const Run *run, const float *congestion, const int size, const int plus) {
  const int pairs = size * (size - 1) / 2;
  float *penalty = L->penalties + run->first;
  sum_entries(L, run, congestion, penalty, pairs, 0);
  for (int c = 0; c < run->count; c++) {
    const float relief = sqrtf(USUAL_CONGESTION / (LEAST_CONGESTION + penalty[c] * (1.f / pairs)));
    penalty[c] = run->penalty * (run->floor < 0 ? 1 : relief);
  }
}

INLINE void evaluate_run(Lagrangian *L, const Run *run, const float *Y, const int size, const int plus) {
  sum_entries(L, run, Y, L->sides + run->first, size * (size - 1) / 2, plus * (size - plus));
}

INLINE void spread_run(Lagrangian *L, const Run *run, float *restrict G, const int size, const int plus) {
  const int pairs = size * (size - 1) / 2, opposite = plus * (size - plus);
  const float *restrict lam = L->lam + run->first, *restrict penalty = L->penalties + run->first;
  const float *restrict side = L->sides + run->first, floor = run->floor;
  float *restrict next = L->next_lam + run->first;
  for (int c = 0; c < run->count; c++) {
    const float value = lam[c] - penalty[c] * (side[c] + (float)(size / 2));
    next[c] = value > floor ? value : floor;
  }
  int active[CUT_BLOCK];
  /* Listing the active cuts first avoids a mispredicted branch on each. */
  for (int first = 0; first < run->count; first += CUT_BLOCK) {
    const int end = first + CUT_BLOCK < run->count ? first + CUT_BLOCK : run->count;
    int found = 0;
    for (int c = first; c < end; c++) {
      active[found] = c;
      found += next[c] != 0;
    }
    for (int k = 0; k < found; k++) {
      const uint32_t *entry = L->entries + run->first_entry + (size_t)active[k] * pairs;
      const float half = .5f * next[active[k]];
      UNROLLED (int e = 0; e < pairs; e++) G[entry[e]] += e < opposite ? half : -half;
    }
  }
}

INLINE Run slice_of(Run run, int part, int parts) {
  const int first = (int)((int64_t)run.count * part / parts);
  run.count = (int)((int64_t)run.count * (part + 1) / parts) - first;
  run.first += first;
  run.first_entry += (size_t)first * (run.size * (run.size - 1) / 2);
  return run;
}

#define RUN(pass, size, plus) case 16 * size + plus: pass(L, &run, matrix, size, plus); break;
#define FOR_EACH_RUN(pass)                                                                   \
  for (int k = 0; k < L->run_count; k++) {                                                   \
    const Run run = slice_of(L->runs[k], part, L->sharing.size);                             \
    switch (16 * run.size + run.plus) {                                                      \
      RUN(pass, 3, 2) RUN(pass, 3, 3)                                                        \
      RUN(pass, 5, 3) RUN(pass, 5, 4) RUN(pass, 5, 5)                                        \
      RUN(pass, 7, 4) RUN(pass, 7, 5) RUN(pass, 7, 6) RUN(pass, 7, 7)                        \
      RUN(pass, 9, 5) RUN(pass, 9, 6) RUN(pass, 9, 7) RUN(pass, 9, 8) RUN(pass, 9, 9)        \
    }                                                                                        \
  }

static void index_part(void *context, int part) {
  Lagrangian *L = context;
  float *matrix = share_of(L, part);
  clear_triangle(L, matrix);
  FOR_EACH_RUN(index_run)
}

static void weigh_part(void *context, int part) {
  Lagrangian *L = context;
  const float *matrix = L->G;
  FOR_EACH_RUN(weigh_run)
}

static void evaluate_cuts(void *context, int part) {
  Lagrangian *L = context;
  const float *matrix = L->Y;
  FOR_EACH_RUN(evaluate_run)
}

/* The first part starts from the cost. */
static void spread_cuts(void *context, int part) {
  Lagrangian *L = context;
  float *matrix = share_of(L, part);
  if (part) clear_triangle(L, matrix);
  for (size_t i = 0; !part && i < (size_t)L->n; i++)
    for (size_t at = i * L->stride; at <= i * L->stride + i; at += LANES) FLOATS(matrix + at) = FLOATS(L->cost + at);
  FOR_EACH_RUN(spread_run)
}

/* It leaves in G the number of cuts on each entry. */
static void index_cuts(Lagrangian *L) {
  run_parts(&L->sharing, index_part, L, L->sharing.size);
  gather_shares(L);
}

/* It follows `index_cuts` and `locate`. */
static void weigh_cuts(Lagrangian *L) {
  for (size_t i = 0; i < (size_t)L->n; i++)
    for (size_t at = i * L->stride; at <= i * L->stride + i; at += LANES)
      FLOATS(L->G + at) *= 1 - DECIDED_RELIEF * FLOATS(L->Y + at) * FLOATS(L->Y + at);
  run_parts(&L->sharing, weigh_part, L, L->sharing.size);
}
