/* Vectors of the widest size that the instruction set has, through GCC's and Clang's extension. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "kernels.h"

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 64") for
/* Stops a loop of scattered loads from being vectorised, which would slow it down. */
#define KEEP_SCALAR() __asm__ volatile("")

enum { LANES = VECTOR_BYTES / 4, SHORTS = VECTOR_BYTES / 2, DOUBLES = VECTOR_BYTES / 8 };

#define VECTOR(type) type __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(type)), may_alias))
typedef VECTOR(float) floats;
typedef VECTOR(int16_t) shorts;
typedef VECTOR(uint16_t) residues; /* shorts whose sums may wrap round */
typedef VECTOR(double) doubles;
typedef VECTOR(int64_t) longs;
typedef float four_floats __attribute__((vector_size(16), aligned(4), may_alias));

#define FLOATS(pointer) (*(floats *)(pointer))
#define SHORTS_AT(pointer) (*(shorts *)(pointer))
#define RESIDUES_AT(pointer) (*(residues *)(pointer))
#define DOUBLES_AT(pointer) (*(doubles *)(pointer))

INLINE float sum_lanes(floats v) {
  union { floats whole; four_floats part[LANES / 4]; } split = {v};
  four_floats sum = split.part[0];
  UNROLLED (int k = 1; k < LANES / 4; k++) sum += split.part[k];
  sum += (four_floats){sum[2], sum[3], sum[2], sum[3]};
  return sum[0] + sum[1];
}

INLINE void transpose_four(const float *in, size_t in_stride, float *out, size_t out_stride) {
  four_floats row[4];
  UNROLLED (int a = 0; a < 4; a++) row[a] = *(const four_floats *)(in + a * in_stride);
#if defined(__aarch64__)
  const float32x4x2_t even = vzipq_f32(row[0], row[2]), odd = vzipq_f32(row[1], row[3]);
  UNROLLED (int b = 0; b < 4; b++)
    *(four_floats *)(out + b * out_stride) = vzipq_f32(even.val[b / 2], odd.val[b / 2]).val[b % 2];
#else
  UNROLLED (int b = 0; b < 4; b++)
    *(four_floats *)(out + b * out_stride) = (four_floats){row[0][b], row[1][b], row[2][b], row[3][b]};
#endif
}

#if VECTOR_BYTES == 64 && defined(__AVX512BW__)
INLINE shorts larger(shorts a, shorts b) { return (shorts)_mm512_max_epi16((__m512i)a, (__m512i)b); }
INLINE shorts magnitude(shorts a) { return (shorts)_mm512_abs_epi16((__m512i)a); }
INLINE doubles smaller(doubles a, doubles b) { return _mm512_min_pd(a, b); }
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
INLINE shorts larger(shorts a, shorts b) { return (shorts)_mm256_max_epi16((__m256i)a, (__m256i)b); }
INLINE shorts magnitude(shorts a) { return (shorts)_mm256_abs_epi16((__m256i)a); }
INLINE doubles smaller(doubles a, doubles b) { return _mm256_min_pd(a, b); }
#elif defined(__aarch64__)
INLINE shorts larger(shorts a, shorts b) { return vmaxq_s16(a, b); }
INLINE shorts magnitude(shorts a) { return vabsq_s16(a); }
INLINE doubles smaller(doubles a, doubles b) { return vminq_f64(a, b); }
#else
INLINE shorts larger(shorts a, shorts b) { return b ^ ((a ^ b) & (a > b)); }
INLINE shorts magnitude(shorts a) { return larger(a, (shorts)-(residues)a); }
INLINE doubles smaller(doubles a, doubles b) {
  return (doubles)((longs)b ^ (((longs)a ^ (longs)b) & (longs)(a < b)));
}
#endif

/* The largest lane of a vector without negative ones. */
INLINE int largest_lane(shorts v) {
#if defined(__AVX2__)
  union { shorts whole; __m128i part[SHORTS / 8]; } split = {v};
  __m128i most = split.part[0];
  UNROLLED (int k = 1; k < SHORTS / 8; k++) most = _mm_max_epi16(most, split.part[k]);
  return 0xFFFF & ~_mm_cvtsi128_si32(_mm_minpos_epu16(~most));
#elif defined(__aarch64__)
  return vmaxvq_s16(v);
#else
  int most = 0;
  UNROLLED (int k = 0; k < SHORTS; k++) most = v[k] > most ? v[k] : most;
  return most;
#endif
}

/* The first lane that holds the value. There must be one. */
INLINE int first_lane(shorts v, int value) {
#if VECTOR_BYTES == 64 && defined(__AVX512BW__)
  return __builtin_ctz(_mm512_cmpeq_epi16_mask((__m512i)v, _mm512_set1_epi16((int16_t)value)));
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
  return __builtin_ctz((unsigned)_mm256_movemask_epi8((__m256i)(v == (int16_t)value))) / 2;
#else
  const union { shorts whole; uint64_t word[SHORTS / 4]; } equal = {v == (int16_t)value};
  int k = 0;
  while (!equal.word[k]) k++;
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  return 4 * k + __builtin_clzll(equal.word[k]) / 16;
#else
  return 4 * k + __builtin_ctzll(equal.word[k]) / 16;
#endif
#endif
}

INLINE double smallest_lane(doubles v) {
  double least = v[0];
  UNROLLED (int k = 1; k < DOUBLES; k++) least = v[k] < least ? v[k] : least;
  return least;
}
