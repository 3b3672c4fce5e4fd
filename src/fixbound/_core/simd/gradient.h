/* The gradient of the augmented Lagrangian: Y = UU', the cuts' multipliers at Y, the matrix
 * G = cost - A*(multipliers), and GU. Only lower triangles are formed. */

INLINE floats last_lane(void) {
  floats lane = {0};
  lane[LANES - 1] = 1;
  return lane;
}

INLINE float row_dot(int width, const float *a, const float *b) {
  floats sum = {0};
  for (int k = 0; k < width; k += LANES) sum += FLOATS(a + k) * FLOATS(b + k);
  return sum_lanes(sum);
}

static void normalise(Lagrangian *L, const float *x) {
  const int n = L->n, width = L->width;
  float *inverse = L->inverse_norm;
  for (int i = 0; i < n; i++) inverse[i] = row_dot(width, x + i * width, x + i * width);
  for (int i = 0; i < n; i++) inverse[i] = 1 / sqrtf(inverse[i]);
  for (int i = 0; i < n; i++)
    for (int k = i * width; k < (i + 1) * width; k += LANES)
      FLOATS(L->unit + k) = FLOATS(x + k) * inverse[i];
}

/* The two passes over a run of cuts are unrolled for its size and signs, so that they are nothing
 * but loads, additions and stores. Hardware gathers are no faster on the processors measured. */
INLINE void evaluate_run(Lagrangian *L, const Run *run, const int size, const int plus) {
  const int pairs = size * (size - 1) / 2, opposite = plus * (size - plus);
  const uint32_t *entry = L->entries + run->first_entry;
  const float *restrict Y = L->Y, *restrict lam = L->lam + run->first, penalty = run->penalty;
  const float floor = run->floor;
  float *restrict next = L->next_lam + run->first;
  for (int c = 0; c < run->count; c++, entry += pairs) {
    float sum[3];
    UNROLLED (int e = 0; e < pairs; e++) {
      const float term = e < opposite ? -Y[entry[e]] : Y[entry[e]];
      sum[e % 3] = e < 3 ? term : sum[e % 3] + term;
    }
    next[c] = sum[0] + sum[1] + sum[2];
    KEEP_SCALAR();
  }
  for (int c = 0; c < run->count; c++) {
    const float value = lam[c] - penalty * (next[c] + (float)(size / 2));
    next[c] = value > floor ? value : floor;
  }
}

INLINE void spread_run(Lagrangian *L, const Run *run, const int size, const int plus) {
  const int pairs = size * (size - 1) / 2, opposite = plus * (size - plus);
  const float *next = L->next_lam + run->first;
  float *restrict G = L->G;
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

/* The offsets in Y of each cut's pairs of vertices: those of opposite sign, then the others. */
INLINE void index_run(Lagrangian *L, const Run *run, const int size, const int plus) {
  uint32_t *opposite = L->entries + run->first_entry;
  const uint32_t stride = (uint32_t)L->stride;
  for (const Cut *cut = L->cuts + run->first; cut < L->cuts + run->first + run->count; cut++) {
    uint32_t vertex[LARGEST_CUT], *equal = opposite + plus * (size - plus);
    UNROLLED (int a = 0; a < size; a++) vertex[a] = cut->vertex[a];
    UNROLLED (int a = 1; a < size; a++)
      UNROLLED (int b = 0; b < a; b++) {
        const uint32_t down = vertex[a] * stride + vertex[b], up = vertex[b] * stride + vertex[a];
        if ((a < plus) == (b < plus)) *equal++ = down; /* each sign's vertices ascend */
        else *opposite++ = down > up ? down : up;
      }
    opposite = equal;
    KEEP_SCALAR();
  }
}

#define RUN(pass, size, plus) case 16 * size + plus: pass(L, run, size, plus); break;
#define FOR_EACH_RUN(pass)                                                                   \
  for (const Run *run = L->runs; run < L->runs + L->run_count; run++)                        \
    switch (16 * run->size + run->plus) {                                                    \
      RUN(pass, 3, 2) RUN(pass, 3, 3)                                                        \
      RUN(pass, 5, 3) RUN(pass, 5, 4) RUN(pass, 5, 5)                                        \
      RUN(pass, 7, 4) RUN(pass, 7, 5) RUN(pass, 7, 6) RUN(pass, 7, 7)                        \
      RUN(pass, 9, 5) RUN(pass, 9, 6) RUN(pass, 9, 7) RUN(pass, 9, 8) RUN(pass, 9, 9)        \
    }

static void index_cuts(Lagrangian *L) { FOR_EACH_RUN(index_run) }
static __attribute__((noinline)) void evaluate_cuts(Lagrangian *L) { FOR_EACH_RUN(evaluate_run) }
static __attribute__((noinline)) void spread_cuts(Lagrangian *L) { FOR_EACH_RUN(spread_run) }

static void add_rows(Lagrangian *L) {
  const size_t stride = L->stride;
  for (int r = 0; r < L->row_count; r++) {
    const float *row = L->rows + r * L->n;
    float value = row[0];
    for (int j = 1; j < L->n; j++) value += row[j] * L->Y[j * stride];
    const float nu = L->next_nu[r] = fmaxf(L->nu[r] - L->row_penalty * value, 0);
    L->G[0] -= nu * row[0];
    for (int j = 1; j < L->n; j++) L->G[j * stride] -= .5f * nu * row[j];
  }
}

/* From GU in g back to the gradient in x. The part along each row is its multiplier d. */
static void project(Lagrangian *L, float *g) {
  const int n = L->n, width = L->width;
  for (int i = 0; i < n; i++) {
    FLOATS(g + (i + 1) * width - LANES) *= 1 - last_lane();
    L->diagonal[i] = row_dot(width, g + i * width, L->unit + i * width);
  }
  for (int i = 0; i < n; i++) {
    const float along = L->diagonal[i], scale = 2 * L->inverse_norm[i];
    for (int k = i * width; k < (i + 1) * width; k += LANES)
      FLOATS(g + k) = (FLOATS(g + k) - along * FLOATS(L->unit + k)) * scale;
  }
}

static void gradient(Lagrangian *L, const float *x, float *g) {
  const size_t stride = L->stride;
  normalise(L, x);
  if (L->run_count || L->row_count || L->products.count)
    gram_product(L->n, stride, L->Y, L->width, L->unit, L->transposed);
  evaluate_cuts(L);
  for (int i = 0; i < L->n; i++)
    for (int j = 0; j <= i; j += LANES) FLOATS(L->G + i * stride + j) = FLOATS(L->cost + i * stride + j);
  spread_cuts(L);
  add_rows(L);
  add_products(L);
  symmetric_product(L->n, stride, L->G, L->width, L->unit, g);
  project(L, g);
}
