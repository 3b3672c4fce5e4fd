/* Linear rows in the Lagrangian: equations by projecting the cost, and inequalities by their
 * products with the bounds of every variable. */

/* Copies the lower triangle of S over the upper one. */
static void mirror(int n, size_t stride, float *S) {
  for (int i = 0; i < n; i += 4) {
    for (int j = 0; j < i; j += 4) transpose_four(S + i * stride + j, stride, S + j * stride + i, stride);
    UNROLLED (int a = 1; a < 4; a++)
      UNROLLED (int b = 0; b < a; b++) S[(i + b) * stride + i + a] = S[(i + a) * stride + i + b];
  }
}

/* The multipliers of (t . y)(1 + y_j) >= 0 and (t . y)(1 - y_j) >= 0 at a whole Y, and their sum as
 * one vector v. The padding of `lam` is so negative that it stays inactive. */
INLINE void evaluate_product(const Lagrangian *L, const Products *P, int k, float *restrict v) {
  const size_t stride = L->stride;
  const float *restrict plus = P->lam + 2 * k * stride, *restrict minus = plus + stride;
  float *restrict up = P->next_lam + 2 * k * stride, *restrict down = up + stride;
  memset(v, 0, stride * sizeof(float));
  for (int64_t e = P->starts[k]; e < P->starts[k + 1]; e++) {
    const float *row = L->Y + P->columns[e] * stride, t = P->values[e];
    for (int j = 0; j < L->n; j += LANES) FLOATS(v + j) += t * FLOATS(row + j);
  }
  const float own = v[0], penalty = L->row_penalty * P->penalties[k];
  for (size_t j = 0; j < stride; j++) {
    const float p = plus[j] - penalty * (own + v[j]), q = minus[j] - penalty * (own - v[j]);
    up[j] = p > 0 ? p : 0;
    down[j] = q > 0 ? q : 0;
    v[j] = up[j] - down[j];
  }
  floats total = {0};
  for (int j = 0; j < L->n; j += LANES) total += FLOATS(up + j) + FLOATS(down + j);
  v[0] += sum_lanes(total);
}

/* G loses sym(t v') for each row. It uses up Y. */
static void add_products(Lagrangian *L) {
  const Products *P = &L->products;
  const size_t stride = L->stride;
  const int n = L->n;
  if (!P->count) return;
  mirror(n, stride, L->Y);
  for (int k = 0; k < P->count; k++) evaluate_product(L, P, k, P->sums + k * stride);
  float *H = L->Y, block[16];
  memset(H, 0, n * stride * sizeof(float));
  for (int k = 0; k < P->count; k++) {
    const float *v = P->sums + k * stride;
    for (int64_t e = P->starts[k]; v[0] > 0 && e < P->starts[k + 1]; e++) {
      float *row = H + P->columns[e] * stride;
      const float half = .5f * P->values[e];
      for (int j = 0; j < n; j += LANES) FLOATS(row + j) += half * FLOATS(v + j);
    }
  }
  for (int i = 0; i < n; i += 4)
    for (int j = 0; j <= i; j += 4) {
      transpose_four(H + j * stride + i, stride, block, 4);
      UNROLLED (int a = 0; a < 4; a++) {
        const size_t at = (i + a) * stride + j;
        *(four_floats *)(L->G + at) -= *(four_floats *)(H + at) + *(four_floats *)(block + 4 * a);
      }
    }
}

/* Changes the cost by a sym(E'F) that turns the latest slack Z into P'ZP + stiffness E'E, where
 * P = I - B'E. That is the update of the equations' multipliers. It uses up Y. */
static void project_cost(Lagrangian *L, const Equations *Q) {
  const size_t stride = L->stride;
  const int n = L->n, m = Q->count, width = Q->width;
  const Panel none = {Q->rows, 0, 0, 0};
  float *across = Q->across, *inner = Q->inner, *F = Q->rows + m * stride;
  symmetric_product(&L->sharing, n, stride, L->G, width, Q->duals, across);
  for (int i = 0; i < n; i++)
    for (int k = i * width; k < (i + 1) * width; k += LANES)
      FLOATS(across + k) -= L->diagonal[i] * FLOATS(Q->duals + k);
  for (int k = 0; k < m; k += ROW_BLOCK)
    strip((Panel){Q->duals + k, 1, width, n}, none, across, inner + k * width, width, width);
  for (int k = 0; k < m; k++) inner[k * width + k] += Q->stiffness;
  for (int i = 0; i < n; i += ROW_BLOCK) {
    float *own = across + i * width, *shared = inner + width * width;
    strip((Panel){Q->columns + i * width, width, 1, m}, none, inner, shared, width, width);
    for (int k = 0; k < ROW_BLOCK * width; k += LANES) FLOATS(own + k) -= .5f * FLOATS(shared + k);
  }
  for (int i = 0; i < n; i++)
    for (int k = 0; k < m; k++) F[k * stride + i] = across[i * width + k];
  for (int i = 0; i < n; i += ROW_BLOCK) {
    const Panel left = {across + i * width, width, 1, m}, right = {Q->columns + i * width, width, 1, m};
    strip(left, right, Q->rows, L->Y + i * stride, stride, i + ROW_BLOCK);
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++) L->cost[i * stride + j] -= L->Y[i * stride + j];
}
