// Instructions that work on the bytes or the halves of a word, without unpacking them first.
// They are PTX, since NVRTC before 12.3 cannot link __dp4a and __dp2a_lo.
#pragma once

#include "../common/scalar.h"

#ifdef __CUDA_ARCH__
// The next three add to `sum` the dot product of the parts of `a` with the low bytes of `b`.
INLINE unsigned dot_of_bytes(unsigned a, unsigned b, unsigned sum) {
  asm("dp4a.u32.u32 %0, %1, %2, %3;" : "=r"(sum) : "r"(a), "r"(b), "r"(sum));
  return sum;
}

INLINE unsigned dot_of_halves(unsigned a, unsigned b, unsigned sum) {
  asm("dp2a.lo.u32.u32 %0, %1, %2, %3;" : "=r"(sum) : "r"(a), "r"(b), "r"(sum));
  return sum;
}

INLINE int signed_dot_of_halves(unsigned a, unsigned b, int sum) {
  asm("dp2a.lo.s32.s32 %0, %1, %2, %3;" : "=r"(sum) : "r"(a), "r"(b), "r"(sum));
  return sum;
}

// Each of the four low hexadecimal digits of `choice` picks a byte: 0 to 3 of `a`, and 4 to 7 of
// `b`. With 8 added, the digit picks eight copies of that byte's top bit.
INLINE unsigned pick_bytes(unsigned a, unsigned b, unsigned choice) {
  unsigned picked;
  asm("prmt.b32 %0, %1, %2, %3;" : "=r"(picked) : "r"(a), "r"(b), "r"(choice));
  return picked;
}
#endif

constexpr unsigned BOTH_HALVES = 0x10001;  // A number times this stands in both halves of a word.

// Each makes a word of one half of `a` and, above it, the same half of `b`.
INLINE unsigned low_halves(unsigned a, unsigned b) { return pick_bytes(a, b, 0x5410); }
INLINE unsigned high_halves(unsigned a, unsigned b) { return pick_bytes(a, b, 0x7632); }

// Takes a half from `yes` where that half of `flags` has its top bit set, and otherwise from `no`.
INLINE unsigned choose_halves(unsigned flags, unsigned yes, unsigned no) {
  const unsigned mask = pick_bytes(flags, 0, 0xBB99);
  return no ^ ((yes ^ no) & mask);
}
