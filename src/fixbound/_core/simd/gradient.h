/* The gradient of the augmented Lagrangian. Cuts are evaluated on the factor's rows, so no n-by-n
 * matrix is formed and a cut costs time in its size, not in its square.
 *
 * `unit` holds the rows (u_i, w_i^2), so that a signed sum of rows carries a cut's slack in its
 * last lane. `half` gathers half the gradient with respect to those rows. Every function here is
 * inlined for a constant number of vectors in a row, `count`, so that sums stay in registers. */

enum { MOST_VECTORS = 64 / LANES, CUT_BLOCK = 32 };

INLINE floats last_lane(void) {
  floats lane = {0};
  lane[LANES - 1] = 1;
  return lane;
}

INLINE void normalise(Lagrangian *L, const float *x, const int count) {
  const int width = count * LANES;
  for (int i = 0; i < L->n; i++) {
    floats squares = {0};
    UNROLLED (int k = 0; k < width; k += LANES)
      squares += FLOATS(x + i * width + k) * FLOATS(x + i * width + k);
    L->inverse_norm[i] = sum_lanes(squares);
  }
  for (int i = 0; i < L->n; i++) L->inverse_norm[i] = 1 / sqrtf(L->inverse_norm[i]);
  for (int i = 0; i < L->n; i++) {
    UNROLLED (int k = 0; k < width; k += LANES) {
      floats u = FLOATS(x + i * width + k) * L->inverse_norm[i];
      if (k == width - LANES) u *= u * last_lane() + (1 - last_lane());
      FLOATS(L->unit + i * width + k) = u;
    }
  }
}

/* Twelve sums at a time fill both multiply-add pipes and fit sixteen registers. */
INLINE void multiply_dense(Lagrangian *L, const int count) {
  const int n = L->n, width = count * LANES;
  const int across = count % 3 == 0 ? 3 : count % 2 == 0 ? 2 : 1, down = across == 3 ? 4 : 6;
  for (int i = 0; i < n; i += down)
    for (int k = 0; k < width; k += across * LANES) {
      const float *cost = L->cost + (size_t)i * n, *unit = L->unit + k;
      floats sum[6][3] = {0};
      for (int j = 0; j < n; j++)
        UNROLLED (int a = 0; a < down; a++)
          UNROLLED (int b = 0; b < across; b++)
            sum[a][b] += cost[a * n + j] * FLOATS(unit + j * width + b * LANES);
      UNROLLED (int a = 0; a < down; a++)
        UNROLLED (int b = 0; b < across; b++)
          FLOATS(L->half + (i + a) * width + k + b * LANES) = sum[a][b];
    }
}

/* Every row has an even number of entries, so that two chains of sums can overlap. */
INLINE void multiply_sparse(Lagrangian *L, const int count) {
  const int width = count * LANES;
  for (int i = 0; i < L->n; i++) {
    floats sum[2][MOST_VECTORS];
    UNROLLED (int k = 0; k < count; k++) sum[0][k] = sum[1][k] = (floats){0};
    for (int e = L->starts[i]; e < L->starts[i + 1]; e += 2)
      UNROLLED (int a = 0; a < 2; a++)
        UNROLLED (int k = 0; k < count; k++)
          sum[a][k] += L->cost[e + a] * FLOATS(L->unit + L->columns[e + a] * width + k * LANES);
    UNROLLED (int k = 0; k < count; k++)
      FLOATS(L->half + i * width + k * LANES) = sum[0][k] + sum[1][k];
  }
}

/* The run of cuts from `first` that share its size and signs; returns where the run ends.
 * A block is evaluated, then its active cuts are added: a branch on each would be mispredicted. */
INLINE int add_cuts(Lagrangian *L, int first, const int size, const int count) {
  const int width = count * LANES, plus = L->cuts[first].plus, total = L->cut_count;
  const float penalty = L->penalty[size] / 2;
  const floats last = last_lane(), rest = 1 - last;
  const float *restrict unit = L->unit;
  float *restrict half = L->half, *restrict next_lam = L->next_lam;
  const Cut *restrict cuts = L->cuts;
  floats sign[LARGEST_CUT][2], sums[CUT_BLOCK][MOST_VECTORS];
  UNROLLED (int a = 0; a < size; a++) {
    sign[a][0] = (floats){0} + (a < plus ? 1.f : -1.f);
    sign[a][1] = sign[a][0] * rest + last;
  }
  for (;;) {
    int active[CUT_BLOCK], found = 0, c = 0;
    for (; c < CUT_BLOCK; c++) {
      const Cut *cut = cuts + first + c;
      if (first + c == total || cut->size != size || cut->plus != plus) break;
      floats v[MOST_VECTORS];
      UNROLLED (int a = 0; a < size; a++) {
        const float *row = unit + (size_t)cut->vertex[a] * width;
        UNROLLED (int k = 0; k < count; k++) {
          floats u = FLOATS(row + k * LANES);
          if (a == 0) v[k] = u;
          else if (a <= size / 2) v[k] += u;
          else v[k] += sign[a][k == count - 1] * u;
        }
      }
      floats end = v[count - 1] * rest + last, squares = v[count - 1] * end;
      UNROLLED (int k = 0; k < count - 1; k++) {
        squares += v[k] * v[k];
        sums[c][k] = v[k];
      }
      sums[c][count - 1] = end;
      next_lam[first + c] = cut->lam - penalty * (sum_lanes(squares) - 1);
    }
    for (int b = 0; b < c; b++) {
      active[found] = b;
      found += next_lam[first + b] > 0;
    }
    for (int b = 0; b < found; b++) {
      const Cut *cut = cuts + first + active[b];
      floats v[MOST_VECTORS];
      UNROLLED (int k = 0; k < count; k++)
        v[k] = sums[active[b]][k] * (-.5f * next_lam[first + active[b]]);
      UNROLLED (int a = 0; a < size; a++) {
        float *row = half + (size_t)cut->vertex[a] * width;
        UNROLLED (int k = 0; k < count; k++) {
          if (a <= size / 2) FLOATS(row + k * LANES) += v[k];
          else FLOATS(row + k * LANES) += sign[a][k == count - 1] * v[k];
        }
      }
    }
    first += c;
    if (c < CUT_BLOCK) return first;
  }
}

static void add_rows(Lagrangian *L) {
  const int n = L->n, width = L->width;
  for (int r = 0; r < L->row_count; r++) {
    const float *row = L->rows + r * n;
    float sum[64] = {0}, value = 0;
    for (int j = 0; j < n; j++)
      for (int k = 0; k < width - 1; k++) sum[k] += row[j] * L->unit[j * width + k];
    for (int k = 0; k < width - 1; k++) value += sum[k] * L->unit[k];
    const float nu = L->next_nu[r] = fmaxf(L->nu[r] - L->penalty[0] * value, 0);
    for (int k = 0; k < width - 1; k++) L->half[k] -= .5f * nu * sum[k];
    for (int j = 0; j < n; j++)
      for (int k = 0; k < width - 1; k++) L->half[j * width + k] -= .5f * nu * row[j] * L->unit[k];
  }
}

/* From the unit rows back to x. The part along each row is its multiplier d. */
INLINE void project(Lagrangian *L, const float *x, float *g, const int count) {
  const int width = count * LANES;
  for (int i = 0; i < L->n; i++) {
    const float inverse = L->inverse_norm[i], slack = L->half[i * width + width - 1];
    floats u[MOST_VECTORS], h[MOST_VECTORS], products = {0};
    UNROLLED (int k = 0; k < count; k++) {
      u[k] = FLOATS(x + i * width + k * LANES) * inverse;
      h[k] = FLOATS(L->half + i * width + k * LANES);
      if (k == count - 1) h[k] *= u[k] * last_lane() + (1 - last_lane());
      products += h[k] * u[k];
    }
    const float along = sum_lanes(products);
    UNROLLED (int k = 0; k < count; k++)
      FLOATS(g + i * width + k * LANES) = (h[k] - along * u[k]) * (2 * inverse);
    L->diagonal[i] = along - slack;
    L->load[i] = -slack;
  }
}

INLINE void gradient_of_width(Lagrangian *L, const float *x, float *g, const int width) {
  const int count = width / LANES;
  if (width % LANES) return;
  normalise(L, x, count);
  if (L->starts) multiply_sparse(L, count);
  else multiply_dense(L, count);
  for (int i = 0; i < L->n; i++) L->half[i * width + width - 1] = 0;
  for (int c = 0; c < L->cut_count;) switch (L->cuts[c].size) {
    case 3: c = add_cuts(L, c, 3, count); break;
    case 5: c = add_cuts(L, c, 5, count); break;
    case 7: c = add_cuts(L, c, 7, count); break;
    case 9: c = add_cuts(L, c, 9, count); break;
    default: c = add_cuts(L, c, 11, count);
  }
  add_rows(L);
  project(L, x, g, count);
}

static void gradient(Lagrangian *L, const float *x, float *g) {
  switch (L->width) {
    case 8: gradient_of_width(L, x, g, 8); break;
    case 16: gradient_of_width(L, x, g, 16); break;
    case 24: gradient_of_width(L, x, g, 24); break;
    case 32: gradient_of_width(L, x, g, 32); break;
    case 48: gradient_of_width(L, x, g, 48); break;
    default: gradient_of_width(L, x, g, 64);
  }
}
