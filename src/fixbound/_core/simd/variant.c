/* Compiled once for each instruction set, with VARIANT and VECTOR_BYTES set by the build. */
#include "vectors.h"

#include "products.h"
#include "constraints.h"
#include "cuts.h"
#include "gradient.h"
#include "lbfgs.h"
#include "separate.h"
#include "walk.h"
#include "signs.h"
#include "spins.h"

#define QUOTE(word) #word
#define TABLE(variant) \
  const Kernels fixbound_##variant = {QUOTE(variant), LANES, index_cuts, weigh_cuts, locate, \
    differentiate, project_cost, minimise, fill_gram, triangle_scores, best_triangle, grow_clique, \
    walk_cliques, tabu, enumerate, metropolis, align, cosines};
#define EXPANDED(variant) TABLE(variant)

EXPANDED(VARIANT)
