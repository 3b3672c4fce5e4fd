/* Kernels on a sparse graph in which each vertex holds a row of numbers. */

/* One Metropolis sweep of REPLICAS points at once. A spin flips if that
 * costs less than the temperature times an exponential variate, drawn from a table. */
static void metropolis(const Couplings *graph, float *spins, float temperature, const float *variates,
                       uint64_t *state) {
  typedef VECTOR(int32_t) words;
  enum { PARTS = REPLICAS / LANES };
  uint64_t random = *state;
  for (int v = 0; v < graph->size; v++) {
    floats field[PARTS] = {0};
    for (int arc = graph->starts[v]; arc < graph->starts[v + 1]; arc++) {
      const float *other = spins + (size_t)REPLICAS * graph->neighbours[arc];
      UNROLLED (int k = 0; k < PARTS; k++) field[k] += graph->weights[arc] * FLOATS(other + k * LANES);
    }
    const float *drawn = variates + random_below(&random, VARIATES);
    UNROLLED (int k = 0; k < PARTS; k++) {
      floats *own = (floats *)(spins + (size_t)REPLICAS * v + k * LANES);
      words flips = -2 * *own * field[k] <= temperature * FLOATS(drawn + k * LANES);
      *own = (floats)((words)*own ^ (flips & INT32_MIN));
    }
  }
  *state = random;
}

/* One sweep of coordinate descent on the sum of w_uv <row u, row v> over unit rows. Each row turns
 * against its neighbours' weighted sum, and past it by `overshoot`. `pulls` gets that sum's norm. */
static void align(const Couplings *graph, float *factor, int width, float overshoot, float *pulls) {
  floats sum[WIDEST_ROW / LANES];
  int parts = width / LANES;
  for (int v = 0; v < graph->size; v++) {
    float *own = factor + (size_t)width * v;
    floats squares = {0};
    for (int k = 0; k < parts; k++) {
      floats total = {0};
      for (int arc = graph->starts[v]; arc < graph->starts[v + 1]; arc++)
        total -= graph->weights[arc] * FLOATS(factor + (size_t)width * graph->neighbours[arc] + k * LANES);
      sum[k] = total;
      squares += total * total;
    }
    pulls[v] = sqrtf(sum_lanes(squares));
    if (!(pulls[v] > 1e-15f)) continue;
    squares = (floats){0};
    for (int k = 0; k < parts; k++) {
      sum[k] = sum[k] * ((1 + overshoot) / pulls[v]) - overshoot * FLOATS(own + k * LANES);
      squares += sum[k] * sum[k];
    }
    float scale = 1 / sqrtf(sum_lanes(squares));
    for (int k = 0; k < parts; k++) FLOATS(own + k * LANES) = scale * sum[k];
  }
}

/* The product of the two rows of each edge. */
static void cosines(int count, const int *tails, const int *heads, const float *factor, int width,
                    double *out) {
  for (int e = 0; e < count; e++) {
    const float *a = factor + (size_t)width * tails[e], *b = factor + (size_t)width * heads[e];
    floats total = {0};
    for (int k = 0; k < width; k += LANES) total += FLOATS(a + k) * FLOATS(b + k);
    out[e] = sum_lanes(total);
  }
}
