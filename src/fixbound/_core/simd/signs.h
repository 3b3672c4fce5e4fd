/* Searches over y in {-1, 1}^n for the least y'Cy, in double precision. */

/* One-flip tabu search from y, which ends as the best point seen. Flipping vertex 0 is a move like
 * any other, so y[0] may end at -1. `work` has room for 4 n numbers. */
static void tabu(int n, const double *C, double *y, int moves, uint64_t seed, double *work) {
  double *gain = work, *now = work + n, *free_at = work + 2 * n, *allowed = work + 3 * n;
  for (int i = 0; i < n; i++) {
    gain[i] = free_at[i] = 0;
    now[i] = y[i];
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) gain[j] += C[(size_t)i * n + j] * y[i];
  /* A quarter of the change that a flip would make. */
  for (int i = 0; i < n; i++) gain[i] = C[(size_t)i * n + i] - y[i] * gain[i];

  const int shortest = 1 + n / 50, spread = n < 30 ? 1 + n / 3 : 10 + n / 20;
  double above_best = 0;
  for (int move = 0; move < moves; move++) {
    for (int j = 0; j < n; j++)
      allowed[j] = ((free_at[j] <= move) | (gain[j] < -above_best)) ? gain[j] : INFINITY;
    doubles lanes = (doubles){0} + INFINITY;
    int j = 0;
    for (; j + DOUBLES <= n; j += DOUBLES) lanes = smaller(lanes, DOUBLES_AT(allowed + j));
    double least = smallest_lane(lanes);
    for (; j < n; j++) least = allowed[j] < least ? allowed[j] : least;

    int i = (int)random_below(&seed, (uint32_t)n); /* ties are broken at random */
    while (i < n && allowed[i] != least) i++;
    if (i == n)
      for (i = 0; i < n - 1 && allowed[i] != least;) i++;

    const double *row = C + (size_t)i * n, change = gain[i], twice = 2 * now[i];
    for (j = 0; j < n; j++) gain[j] += twice * now[j] * row[j];
    gain[i] = -change;
    now[i] = -now[i];
    free_at[i] = move + 1 + shortest + random_below(&seed, (uint32_t)spread);
    above_best += change;
    if (above_best < 0) {
      above_best = 0;
      memcpy(y, now, sizeof(double) * (size_t)n);
    }
  }
}

/* table[mask] = sum of +-weight[b], where bit b of the mask stands for a minus. */
INLINE void tabulate(double *table, const double *weight, int bits) {
  table[0] = 0;
  for (int b = 0; b < bits; b++)
    for (int mask = 0; mask < 1 << b; mask++) {
      table[mask | 1 << b] = table[mask] - weight[b];
      table[mask] += weight[b];
    }
}

/* The least y'Cy with y[0] = 1, for n <= 32, and its y. The last variables are tabulated and the
 * others follow a Gray code. Every number is a signed sum of entries of C, so none is rounded. */
static double enumerate(int n, const double *C, double *y) {
  const int low = n - 1 < LOW_BITS ? n - 1 : LOW_BITS, high = n - low;
  const int inner = low < LOW_BITS / 2 ? low : LOW_BITS / 2, run = 1 << inner;
  double among_low[1 << LOW_BITS], linear[1 << (LOW_BITS - 1)], field[32] = {0}, sign[32];
  double near[1 << LOW_BITS / 2], far[1 << LOW_BITS / 2];

  among_low[0] = 0;
  for (int b = 0; b < low; b++) {
    const double *row = C + (high + b) * n + high;
    tabulate(linear, row, b);
    for (int mask = 0; mask < 1 << b; mask++) {
      among_low[mask | 1 << b] = among_low[mask] + row[b] - 2 * linear[mask];
      among_low[mask] += row[b] + 2 * linear[mask];
    }
  }
  double among_high = 0, best = INFINITY;
  for (int i = 0; i < high; i++) {
    sign[i] = 1;
    for (int j = 0; j < n; j++) field[j] += 2 * C[i * n + j];
    for (int j = 0; j < high; j++) among_high += C[i * n + j];
  }
  for (uint32_t code = 1;; code++) {
    tabulate(near, field + high, inner);
    tabulate(far, field + high + inner, low - inner);
    double least = -INFINITY;
    if (run >= 2 * DOUBLES) {
      doubles lanes = (doubles){0} + INFINITY;
      for (int f = 0; f < 1 << (low - inner); f++) {
        doubles block = DOUBLES_AT(among_low + f * run) + DOUBLES_AT(near);
        for (int k = DOUBLES; k < run; k += DOUBLES)
          block = smaller(block, DOUBLES_AT(among_low + f * run + k) + DOUBLES_AT(near + k));
        lanes = smaller(lanes, block + far[f]);
      }
      least = smallest_lane(lanes);
    }
    if (among_high + least < best)
      for (int mask = 0; mask < 1 << low; mask++) {
        const double value = among_high + among_low[mask] + near[mask % run] + far[mask / run];
        if (value >= best) continue;
        best = value;
        for (int i = 0; i < n; i++) y[i] = i < high ? sign[i] : 1 - 2 * (mask >> (i - high) & 1);
      }
    if (code == 1u << (high - 1)) return best;
    const int i = 1 + __builtin_ctz(code);
    among_high -= 2 * (sign[i] * field[i] - 2 * C[i * n + i]);
    for (int j = 0; j < n; j++) field[j] -= 4 * sign[i] * C[i * n + j];
    sign[i] = -sign[i];
  }
}
