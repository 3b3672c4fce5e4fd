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

/* The half of a gradient that does not depend on the multipliers. */
static void locate(Lagrangian *L, const float *x) {
  normalise(L, x);
  if (L->run_count || L->row_count || L->products.count)
    gram_product(&L->sharing, L->n, L->stride, L->Y, L->width, L->unit, L->transposed);
  run_parts(&L->sharing, evaluate_cuts, L, L->sharing.size);
}

/* The other half. Only rows and their products need Y to be still as `locate` left it. */
static void differentiate(Lagrangian *L, float *g) {
  run_parts(&L->sharing, spread_cuts, L, L->sharing.size);
  gather_shares(L);
  add_rows(L);
  add_products(L);
  symmetric_product(&L->sharing, L->n, L->stride, L->G, L->width, L->unit, g);
  project(L, g);
}
