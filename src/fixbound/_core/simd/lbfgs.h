/* L-BFGS with a preconditioner. The line search reads slopes only: in single precision
 * they stay accurate long after differences of the function's value have turned to noise. */

static const float OVERSHOOT = .7f;   /* a step may end this steeply uphill, relative to its start */
static const float LONGEST_STEP = .5f; /* root mean square over rows, which have length 1 */
static const float ADAPTATION = .25f;  /* how fast the scale follows the steps that were ideal */
enum { BACKTRACKS = 4 };

INLINE float dot(int length, const float *a, const float *b) {
  floats even = {0}, odd = {0};
  int k = 0;
  for (; k + 2 * LANES <= length; k += 2 * LANES) {
    even += FLOATS(a + k) * FLOATS(b + k);
    odd += FLOATS(a + k + LANES) * FLOATS(b + k + LANES);
  }
  if (k < length) even += FLOATS(a + k) * FLOATS(b + k);
  return sum_lanes(even + odd);
}

/* out = a + factor * b; returns out . next, which saves the two-loop recursion half its passes. */
INLINE float add_and_dot(int length, float *out, const float *a, float factor, const float *b,
                         const float *next) {
  floats sum[2] = {0};
  int k = 0;
  for (; k + 2 * LANES <= length; k += 2 * LANES)
    UNROLLED (int h = 0; h < 2; h++) {
      const int at = k + h * LANES;
      const floats v = FLOATS(a + at) + factor * FLOATS(b + at);
      FLOATS(out + at) = v;
      sum[h] += v * FLOATS(next + at);
    }
  if (k < length) {
    FLOATS(out + k) = FLOATS(a + k) + factor * FLOATS(b + k);
    sum[0] += FLOATS(out + k) * FLOATS(next + k);
  }
  return sum_lanes(sum[0] + sum[1]);
}

/* out = gamma P in, kept tangent to the rows of x. */
static void precondition(const Lagrangian *L, const Descent *D, const float *in, float *out) {
  const int n = L->n, width = L->width;
  if (D->inverse) symmetric_product(&L->sharing, n, L->stride, D->inverse, width, in, out);
  for (int i = 0; i < n; i++) {
    const int first = i * width, last = first + width - LANES;
    const float *from = D->inverse ? out : in, scale = D->inverse ? 1 : D->scale[i];
    for (int k = 0; k < width; k += LANES)
      FLOATS(out + first + k) = FLOATS(from + first + k) * FLOATS(D->column_scale + k) * scale;
    FLOATS(out + last) = FLOATS(out + last) * (1 - last_lane())
                         + FLOATS(in + last) * last_lane() * D->slack_scale[i];
    const float radial = row_dot(width, out + first, L->unit + first);
    for (int k = first; k <= last; k += LANES)
      FLOATS(out + k) = D->gamma * (FLOATS(out + k) - radial * FLOATS(L->unit + k));
  }
}

/* Sets the direction to H g, and returns g'Hg. */
static float find_direction(const Lagrangian *L, Descent *D) {
  const int length = L->n * L->width, held = D->pairs < HISTORY ? D->pairs : HISTORY;
  float alpha[HISTORY], *d = D->direction, *rest = D->trial_x;
  int slot[HISTORY];
  for (int q = 0; q < held; q++) slot[q] = (D->pairs - 1 - q) % HISTORY;

  const float *from = D->g;
  float product = held ? dot(length, from, D->s[slot[0]]) : 0;
  for (int q = 0; q < held; q++, from = rest) {
    alpha[q] = D->rho[slot[q]] * product;
    const float *next = q + 1 < held ? D->s[slot[q + 1]] : rest;
    product = add_and_dot(length, rest, from, -alpha[q], D->y[slot[q]], next);
  }
  precondition(L, D, from, d);
  product = dot(length, d, held ? D->y[slot[held - 1]] : D->g);
  for (int q = held - 1; q >= 0; q--) {
    const float beta = alpha[q] - D->rho[slot[q]] * product;
    product = add_and_dot(length, d, d, beta, D->s[slot[q]], q ? D->y[slot[q - 1]] : D->g);
  }
  return product;
}

/* Moves to the trial point, and keeps the pair if its curvature is positive. */
static void accept(const Lagrangian *L, Descent *D, float curvature) {
  if (curvature > 1e-20f) {
    const int slot = D->pairs++ % HISTORY;
    for (int k = 0; k < L->n * L->width; k += LANES) {
      FLOATS(D->s[slot] + k) = FLOATS(D->trial_x + k) - FLOATS(D->x + k);
      FLOATS(D->y[slot] + k) = FLOATS(D->trial_g + k) - FLOATS(D->g + k);
    }
    D->rho[slot] = 1 / curvature;
  } else {
    D->pairs = 0;
  }
  float *x = D->x, *g = D->g;
  D->x = D->trial_x, D->g = D->trial_g, D->trial_x = x, D->trial_g = g;
}

/* Takes up to `steps` steps from x, whose gradient is g. The last gradient is at the final x.
 * Returns the number of gradients. */
static int minimise(Lagrangian *L, Descent *D, int steps) {
  const int length = L->n * L->width;
  int gradients = 0;
  for (int step = 0; step < steps; step++) {
    const float slope = find_direction(L, D);
    if (!(slope > 0 && slope < 1e30f)) {
      D->pairs = 0;
      break;
    }
    const float *d = D->direction;
    float t = fminf(1, LONGEST_STEP * sqrtf(L->n / (dot(length, d, d) + 1e-30f))), end;
    for (int tries = 0;; tries++) {
      for (int k = 0; k < length; k += LANES)
        FLOATS(D->trial_x + k) = FLOATS(D->x + k) - t * FLOATS(d + k);
      locate(L, D->trial_x);
      differentiate(L, D->trial_g);
      gradients++;
      end = dot(length, D->trial_g, d);
      if (end > -OVERSHOOT * slope || tries == BACKTRACKS) break;
      t *= fmaxf(slope / (slope - end), .1f);
    }
    /* The secant's minimum tells how well the preconditioner is scaled. */
    const float ideal = t * slope / fmaxf(slope - end, .25f * slope);
    D->gamma = fminf(fmaxf(D->gamma * powf(ideal, ADAPTATION), 1e-6f), 10);
    accept(L, D, t * (slope - end));
  }
  return gradients;
}
