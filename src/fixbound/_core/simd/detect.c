/* Which variants this processor can run. */
#include <stddef.h>

#include "kernels.h"

extern const Kernels fixbound_avx512, fixbound_avx2, fixbound_baseline;

const Kernels *fixbound_variant(int index) {
  const Kernels *usable[3];
  int count = 0;
#ifdef X86_VARIANTS
  __builtin_cpu_init();
  const int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw"))
    usable[count++] = &fixbound_avx512;
  if (avx2) usable[count++] = &fixbound_avx2;
#endif
  usable[count++] = &fixbound_baseline;
  return index < count ? usable[index] : NULL;
}
