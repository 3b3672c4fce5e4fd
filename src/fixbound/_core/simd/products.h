/* Matrix products, in tiles of ROW_BLOCK rows by up to TILE vectors. On x86, twelve sums at a time
 * fill both multiply-add pipes and fit sixteen registers. NEON has up to four pipes, and twice the
 * registers. */
#if defined(__aarch64__)
enum { TILE = 4 };
#else
enum { TILE = 3 };
#endif

/* A matrix that is read with any strides. */
typedef struct {
  const float *first;
  size_t down, along;
  int depth;
} Panel;

INLINE void accumulate(floats sum[ROW_BLOCK][TILE], Panel A, const float *B, size_t stride,
                       const int across) {
  for (int j = 0; j < A.depth; j++)
    UNROLLED (int a = 0; a < ROW_BLOCK; a++)
      UNROLLED (int b = 0; b < across; b++)
        sum[a][b] += A.first[a * A.down + j * A.along] * FLOATS(B + j * stride + b * LANES);
}

INLINE void tile(Panel left, Panel right, const float *B, float *out, size_t stride,
                 const int across) {
  floats sum[ROW_BLOCK][TILE];
  UNROLLED (int a = 0; a < ROW_BLOCK; a++)
    UNROLLED (int b = 0; b < across; b++) sum[a][b] = (floats){0};
  accumulate(sum, left, B, stride, across);
  accumulate(sum, right, B + left.depth * stride, stride, across);
  UNROLLED (int a = 0; a < ROW_BLOCK; a++)
    UNROLLED (int b = 0; b < across; b++) FLOATS(out + a * stride + b * LANES) = sum[a][b];
}

/* out = [left right] B for one block of rows. B and out have the same stride. */
INLINE void strip(Panel left, Panel right, const float *B, float *out, size_t stride, int columns) {
  int k = 0, vectors = (columns + LANES - 1) / LANES;
  for (; TILE == 4 && (vectors == 4 || vectors > 6); vectors -= TILE, k += TILE * LANES)
    tile(left, right, B + k, out + k, stride, TILE);
  for (; vectors == 3 || vectors > 4; vectors -= 3, k += 3 * LANES)
    tile(left, right, B + k, out + k, stride, 3);
  for (; vectors > 1; vectors -= 2, k += 2 * LANES) tile(left, right, B + k, out + k, stride, 2);
  if (vectors) tile(left, right, B + k, out + k, stride, 1);
}

/* A product whose rows are computed in parts of this many. */
enum { PART_ROWS = 8 * ROW_BLOCK };
typedef struct {
  int n, width;
  size_t stride;
  float *square, *tall;
  const float *factor;
} Product;

static void symmetric_rows(void *context, int part) {
  const Product *P = context;
  const size_t stride = P->stride;
  const int n = P->n, width = P->width;
  float *S = P->square;
  for (int i = part * PART_ROWS; i < n && i < (part + 1) * PART_ROWS; i += ROW_BLOCK) {
    float *corner = S + i * stride + i;
    UNROLLED (int a = 1; a < ROW_BLOCK; a++)
      UNROLLED (int b = 0; b < a; b++) corner[b * stride + a] = corner[a * stride + b];
    const int split = i + ROW_BLOCK < n ? i + ROW_BLOCK : n;
    const Panel left = {S + i * stride, stride, 1, split};
    const Panel right = {S + split * stride + i, 1, stride, n - split};
    strip(left, right, P->factor, P->tall + (size_t)i * width, width, width);
  }
}

/* out = S in, for a symmetric S of which only the lower triangle is set. */
static void symmetric_product(const Sharing *sharing, int n, size_t stride, float *S, int width,
                              const float *in, float *out) {
  Product product = {n, width, stride, S, out, in};
  run_parts(sharing, symmetric_rows, &product, (n + PART_ROWS - 1) / PART_ROWS);
}

static void gram_rows(void *context, int part) {
  const Product *P = context;
  const int width = P->width;
  for (int i = part * PART_ROWS; i < P->n && i < (part + 1) * PART_ROWS; i += ROW_BLOCK) {
    const Panel rows = {P->factor + (size_t)i * width, width, 1, width - 1}, none = {P->factor, 0, 0, 0};
    strip(rows, none, P->tall, P->square + i * P->stride, P->stride, i + ROW_BLOCK);
  }
}

/* The lower triangle of Y = UU', where U is the factor without its last column.
 * `transposed` has room for `width` rows of Y. */
static void gram_product(const Sharing *sharing, int n, size_t stride, float *Y, int width,
                         const float *factor, float *transposed) {
  for (int i = 0; i < n; i += ROW_BLOCK)
    for (int k = 0; k < width; k += 4)
      transpose_four(factor + (size_t)i * width + k, width, transposed + k * stride + i, stride);
  Product product = {n, width, stride, Y, transposed, factor};
  run_parts(sharing, gram_rows, &product, (n + PART_ROWS - 1) / PART_ROWS);
}
