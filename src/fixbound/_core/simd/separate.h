/* The search for violated cuts, in 16-bit fixed point: twice the lanes of single precision.
 * Vertices are signed: 2 * index, plus 1 for a minus. */

/* Moves the matrix towards that of the factor, without its last column, and keeps the share `memory`
 * of what it was. The factor is padded with zeros to multiples of ROW_BLOCK rows and 4 columns. */
static void fill_gram(Gram *G, const Sharing *sharing, const float *factor, int width, float memory) {
  const size_t n = G->n, stride = G->stride;
  const int16_t grain = (int16_t)G->grain;
  gram_product(sharing, n, stride, G->Y, width, factor, G->transposed);
  mirror(n, stride, G->Y);
  for (size_t i = 0; i < n; i++) {
    const float *Y = G->Y + i * stride;
    int16_t *fine = G->fine + i * stride, *coarse = G->coarse + i * stride;
    int16_t *plus = G->signed_rows + 2 * i * stride, *minus = plus + stride;
    for (size_t j = 0; j < stride; j++)
      fine[j] = (int16_t)(int)((1 - memory) * GRAM_ONE * Y[j] + memory * fine[j]);
    fine[i] = GRAM_ONE;
    for (size_t j = 0; j < stride; j += SHORTS) {
      const shorts entry = SHORTS_AT(fine + j);
      SHORTS_AT(coarse + j) = (entry + 2) >> 2;
      SHORTS_AT(plus + j) = (entry + (int16_t)(grain / 2)) & (int16_t)-grain;
      SHORTS_AT(minus + j) = -SHORTS_AT(plus + j);
    }
    coarse[i] = 0;
  }
}

/* For each j < i, the largest violation of a triangle (i, j, k) with k below `columns` and about
 * below j. Lanes run over j, so there is no reduction; `best_triangle` finds k for the few kept. */
static void triangle_scores(const Gram *G, int i, int columns, int16_t *scores) {
  const int16_t *a = G->fine + (size_t)i * G->stride;
  for (int j = 0; j < i; j += SHORTS) {
    int end = j + SHORTS < i ? j + SHORTS : i;
    end = end < columns ? end : columns;
    shorts same = {0}, opposite = {0};
    for (int k = 0; k < end; k++) {
      const shorts b = SHORTS_AT(G->fine + (size_t)k * G->stride + j);
      same = larger(same, magnitude(b + a[k]));
      opposite = larger(opposite, magnitude(b - a[k]));
    }
    const shorts y = SHORTS_AT(a + j);
    SHORTS_AT(scores + j) = larger(same - y, opposite + y) - (int16_t)GRAM_ONE;
  }
}

INLINE int find_lane(const int16_t *values, int value) {
  for (int j = 0;; j += SHORTS)
    if (largest_lane(SHORTS_AT(values + j)) == value) return j + first_lane(SHORTS_AT(values + j), value);
}

/* The most violated triangle (i, j, k) with k below `columns`; returns its violation. */
static int best_triangle(const Gram *G, int i, int j, int columns, int *vertices) {
  const int16_t *a = G->fine + (size_t)i * G->stride, *b = G->fine + (size_t)j * G->stride;
  int k = 0;
  if (columns > 1) {
    shorts most = {0};
    for (int t = 0; t < columns; t += SHORTS) {
      const shorts p = SHORTS_AT(a + t), q = SHORTS_AT(b + t);
      SHORTS_AT(G->work + t) = larger(magnitude(p + q) - a[j], magnitude(p - q) + a[j]);
      most = larger(most, SHORTS_AT(G->work + t));
    }
    k = find_lane(G->work, largest_lane(most));
  }
  const int sum = a[k] + b[k], difference = a[k] - b[k];
  const int same = (sum < 0 ? -sum : sum) - a[j];
  const int opposite = (difference < 0 ? -difference : difference) + a[j];
  vertices[0] = 2 * i;
  vertices[1] = 2 * j + (same < opposite);
  vertices[2] = 2 * k + ((same < opposite ? difference : sum) > 0);
  return k >= G->n || k == i || k == j ? 0 : (same < opposite ? opposite : same) - GRAM_ONE;
}

INLINE int16_t sign_of(int vertex) { return (int16_t)(1 - 2 * (vertex & 1)); }

INLINE void add_row(const Gram *G, int vertex, int16_t *pull) {
  const int16_t *row = G->coarse + (size_t)(vertex >> 1) * G->stride;
  for (int t = 0; t < G->n; t += SHORTS) SHORTS_AT(pull + t) += SHORTS_AT(row + t) * sign_of(vertex);
}

/* Among vertices outside the clique, the one most opposed to `pull - weight * row`, if it is more
 * so than `least`; otherwise -1. */
INLINE int most_opposed(const Gram *G, const int16_t *pull, const int16_t *outside,
                        const int16_t *row, int16_t weight, int least) {
  int16_t *strength = G->work + 2 * G->stride;
  shorts most = {0};
  for (int t = 0; t < G->n; t += SHORTS) {
    const shorts rest = SHORTS_AT(pull + t) - SHORTS_AT(row + t) * weight;
    SHORTS_AT(strength + t) = magnitude(rest) & SHORTS_AT(outside + t);
    most = larger(most, SHORTS_AT(strength + t));
  }
  const int best = largest_lane(most);
  if (best <= least || best == 0) return -1;
  const int t = find_lane(strength, best);
  return 2 * t + (pull[t] - row[t] * weight > 0);
}

/* Grows `have` distinct vertices greedily to `size`, then swaps single ones while that helps, for
 * at most `passes` rounds. Returns the violation, in units of 1 / GRAM_ONE. */
static int grow_clique(const Gram *G, int *vertices, int have, int size, int passes) {
  int16_t *pull = G->work, *outside = G->work + G->stride;
  for (int t = 0; t < G->n; t += SHORTS) {
    SHORTS_AT(pull + t) = (shorts){0};
    SHORTS_AT(outside + t) = (shorts){0} - 1; /* the padding has no pull, so it is never taken */
  }
  for (int a = 0; a < size; a++) {
    if (a >= have && (vertices[a] = most_opposed(G, pull, outside, pull, 0, 0)) < 0) return 0;
    add_row(G, vertices[a], pull);
    outside[vertices[a] >> 1] = 0;
  }
  for (int a = 0, calm = 0, left = passes * size; calm < size && left; left--, calm++) {
    const int old = vertices[a], at = old >> 1;
    const int16_t *row = G->coarse + (size_t)at * G->stride;
    const int better = most_opposed(G, pull, outside, row, sign_of(old), -sign_of(old) * pull[at]);
    if (better >= 0) {
      add_row(G, old ^ 1, pull);
      add_row(G, better, pull);
      outside[at] = -1, outside[better >> 1] = 0;
      vertices[a] = better;
      calm = 0;
    }
    a = a + 1 == size ? 0 : a + 1;
  }
  int twice = 0;
  for (int a = 0; a < size; a++) twice += sign_of(vertices[a]) * pull[vertices[a] >> 1];
  return (1 - size) * (GRAM_ONE / 2) - 2 * twice;
}
