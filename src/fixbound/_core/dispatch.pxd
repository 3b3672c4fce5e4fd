from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t


# simd/kernels.h documents these.
cdef extern from "simd/kernels.h" nogil:
    enum:
        LARGEST_CUT
        ROW_BLOCK
        GRAM_BLOCK
        GRAM_ONE
        WALKS
        WORK_ROWS
        HISTORY
        REPLICAS
        VARIATES
        WIDEST_ROW

    ctypedef void (*Task)(void *context, int part) noexcept nogil

    ctypedef struct Sharing:
        int size
        void *crew
        void (*share)(void *, Task, void *, int) noexcept nogil

    void run_parts(const Sharing *sharing, Task task, void *context, int parts)

    ctypedef struct Cut:
        uint16_t vertex[LARGEST_CUT]
        uint8_t size
        uint8_t plus
        uint32_t hash
        uint32_t tight
        float lam
        float step

    ctypedef struct Run:
        int size
        int plus
        int first
        int count
        size_t first_entry
        float penalty
        float floor

    ctypedef struct Products:
        int count
        const int64_t *starts
        const int *columns
        const float *values
        const float *penalties
        float *lam
        float *next_lam
        float *sums

    ctypedef struct Equations:
        int count
        int width
        float stiffness
        float *rows
        const float *columns
        const float *duals
        float *across
        float *inner

    ctypedef struct Lagrangian:
        int n
        int width
        int stride
        Sharing sharing
        float *cost
        const Cut *cuts
        int run_count
        Run runs[16]
        uint32_t *entries
        float *lam
        int row_count
        const float *rows
        float row_penalty
        float *nu
        Products products
        float *next_lam
        float *next_nu
        float *G
        float *diagonal
        float *Y
        float *unit
        float *transposed
        float *inverse_norm
        float *penalties
        float *sides
        float *shares

    ctypedef struct Descent:
        float *x
        float *g
        float *trial_x
        float *trial_g
        float *direction
        float *inverse
        const float *scale
        const float *slack_scale
        float *s[HISTORY]
        float *y[HISTORY]
        float gamma
        int pairs
        const float *column_scale

    ctypedef struct Gram:
        int n
        int stride
        int16_t *fine
        int16_t *coarse
        int16_t *work
        int grain
        int16_t *signed_rows
        float *Y
        float *transposed

    ctypedef struct Walk:
        int vertex[LARGEST_CUT]
        int square

    ctypedef struct Couplings:
        int size
        const int *starts
        const int *neighbours
        const float *weights

    ctypedef struct Kernels:
        const char *name
        int lanes
        void (*index_cuts)(Lagrangian *) noexcept nogil
        void (*weigh_cuts)(Lagrangian *) noexcept nogil
        void (*locate)(Lagrangian *, const float *) noexcept nogil
        void (*differentiate)(Lagrangian *, float *) noexcept nogil
        void (*project_cost)(Lagrangian *, const Equations *) noexcept nogil
        int (*minimise)(Lagrangian *, Descent *, int) noexcept nogil
        void (*fill_gram)(Gram *, const Sharing *, const float *, int, float) noexcept nogil
        void (*triangle_scores)(const Gram *, int, int, int16_t *) noexcept nogil
        int (*best_triangle)(const Gram *, int, int, int, int *) noexcept nogil
        int (*grow_clique)(const Gram *, int *, int, int, int) noexcept nogil
        void (*walk_cliques)(const Gram *, Walk *, int, int, int, uint64_t *) noexcept nogil
        void (*tabu)(int, const double *, double *, int, uint64_t, double *) noexcept nogil
        double (*enumerate)(int, const double *, double *) noexcept nogil
        void (*metropolis)(const Couplings *, float *, float, const float *,
                           uint64_t *) noexcept nogil
        void (*align)(const Couplings *, float *, int, float, float *) noexcept nogil
        void (*cosines)(int, const int *, const int *, const float *, int, double *) noexcept nogil

    uint32_t random_below(uint64_t *state, uint32_t limit)


# The best kernels in use whose lanes divide `width`. Any do for a width of 0.
cdef const Kernels *kernels(int width) noexcept nogil
