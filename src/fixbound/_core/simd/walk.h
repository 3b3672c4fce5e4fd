/* Random walks among the cliques of one size, which look for violated ones.
 *
 * A clique is violated if the sum v of its signed vectors is shorter than 1. A step drops the member
 * that adds most to v, give or take some noise, and takes the outsider that is most opposed to the
 * rest. That is one pass over two rows, without a branch. Its latency is long, so several walks take
 * turns.
 *
 * The entries of `signed_rows` end in zero bits. A tag puts the number of a vertex's vector there, so
 * that the largest key also tells where it is. Sums wrap round if v grows longer than 4; the walk may
 * then repeat a vertex, but stays within the matrix. */

enum { BARRED = INT16_MIN }; /* the tag of members, of the last two that left, and of the padding */

typedef struct {
  int member[LARGEST_CUT], newest, left[2];
  int16_t *pull; /* the product of each vertex with v, without the newest member */
  int16_t *tag;
  const int16_t *in, *out; /* the rows of the newest member, and of the one that leaves */
} Walker;

INLINE const int16_t *signed_row(const Gram *G, int vertex) {
  return G->signed_rows + (size_t)vertex * G->stride;
}

INLINE int16_t tag_of(const Gram *G, int vertex) { return vertex < G->n ? vertex / SHORTS + 1 : BARRED; }

INLINE void start_walk(const Gram *G, Walker *walker, const int *vertices, int16_t *room, const int size) {
  int16_t *pull = walker->pull = room, *tag = walker->tag = room + G->stride;
  for (int t = 0; t < G->n; t += SHORTS) {
    residues sum = {0};
    UNROLLED (int a = 0; a < size - 1; a++) sum += RESIDUES_AT(signed_row(G, vertices[a]) + t);
    RESIDUES_AT(pull + t) = sum;
    SHORTS_AT(tag + t) = (shorts){0} + tag_of(G, t);
  }
  for (int t = G->n; t % SHORTS; t++) tag[t] = BARRED;
  UNROLLED (int a = 0; a < size; a++) tag[(walker->member[a] = vertices[a]) >> 1] = BARRED;
  walker->newest = size - 1;
  walker->left[0] = walker->left[1] = G->n; /* a row has room for one more */
}

/* Chooses the member that leaves, whose place the newest will take. Returns the square of v. */
INLINE int choose_leaver(const Gram *G, Walker *walker, uint64_t random, int noise, const int size) {
  const int16_t *row = walker->in = signed_row(G, walker->member[walker->newest]);
  int square = 0, worst = INT32_MIN;
  UNROLLED (int a = 0; a < size; a++) {
    const int vertex = walker->member[a], at = vertex >> 1;
    const int share = (int16_t)(walker->pull[at] + row[at]) * sign_of(vertex);
    const int shaken = share + (int)(random >> (59 - 5 * a) & 31) * noise;
    const int key = 16 * shaken + a - (a == walker->newest) * (1 << 24);
    square += share;
    worst = key > worst ? key : worst;
  }
  walker->newest = worst & 15;
  walker->out = signed_row(G, walker->member[walker->newest]);
  return square;
}

INLINE void replace_leaver(const Gram *G, Walker *walker, int *left) {
  int16_t *restrict pull = walker->pull, *restrict tag = walker->tag;
  const int16_t *in = walker->in, *out = walker->out;
  shorts most = (shorts){0} + 1;
  for (int t = 0, n = G->n; t < n; t += SHORTS) {
    const residues rest = RESIDUES_AT(pull + t) + RESIDUES_AT(in + t) - RESIDUES_AT(out + t);
    RESIDUES_AT(pull + t) = rest;
    most = larger(most, (shorts)((residues)magnitude((shorts)rest) + RESIDUES_AT(tag + t)));
  }
  const int key = largest_lane(most), at = ((key & (G->grain - 1)) - 1) * SHORTS + first_lane(most, key);
  tag[*left] = tag_of(G, *left);
  *left = walker->member[walker->newest] >> 1;
  walker->member[walker->newest] = 2 * at + (pull[at] > 0);
  tag[at] = BARRED;
}

INLINE void walk_sized(const Gram *G, Walk *walks, const int size, int steps, int noise, uint64_t *state) {
  Walker walkers[WALKS];
  uint64_t random = *state;
  for (int w = 0; w < WALKS; w++) {
    start_walk(G, walkers + w, walks[w].vertex, G->work + 2 * w * G->stride, size);
    choose_leaver(G, walkers + w, next_random(&random), noise, size);
  }
  for (int step = 0; step < steps; step++) {
    for (int w = 0; w < WALKS; w++) replace_leaver(G, walkers + w, walkers[w].left + (step & 1));
    for (int w = 0; w < WALKS; w++) {
      const int square = choose_leaver(G, walkers + w, next_random(&random), noise, size);
      if (__builtin_expect(square < walks[w].square, 0)) {
        walks[w].square = square;
        memcpy(walks[w].vertex, walkers[w].member, size * sizeof(int));
      }
    }
  }
  *state = random;
}

/* Takes WALKS walks among cliques of 5, 7 or 9 vertices. The noise is below 32 * noise / GRAM_ONE. */
static void walk_cliques(const Gram *G, Walk *walks, int size, int steps, int noise, uint64_t *state) {
  if (size == 5) walk_sized(G, walks, 5, steps, noise, state);
  else if (size == 7) walk_sized(G, walks, 7, steps, noise, state);
  else walk_sized(G, walks, 9, steps, noise, state);
}
