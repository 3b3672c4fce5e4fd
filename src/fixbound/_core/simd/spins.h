/* Kernels on a sparse graph in which each vertex holds a row of numbers. */

/* One Metropolis sweep of REPLICAS points at once, over all vertices but 0. A spin flips if that
 * costs less than the temperature times an exponential variate, drawn from a table. */
static void metropolis(const Couplings *graph, float *spins, float temperature, const float *variates,
                       uint64_t *state) {
  typedef VECTOR(int32_t) words;
  enum { PARTS = REPLICAS / LANES };
  uint64_t random = *state;
  for (int v = 1; v < graph->size; v++) {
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
