// What the headers in common/ need of a target. Both the host compiler and NVRTC read them, so they
// include no standard header.
//
// A rule is a template on `Int`: an int on the GPU, where a thread owns one individual, and a
// vector of ints on the CPU, where a lane does. cpu/lanes.h overloads these functions for vectors.
#pragma once

#ifdef __CUDACC__
#define INLINE __device__ __forceinline__
#define UNROLL _Pragma("unroll")
#define UNROLL_BY_4 _Pragma("unroll 4")
#else
#define INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 64")
#define UNROLL_BY_4
#endif

constexpr int NO_MAKESPAN = 0x7FFFFFFF;

template <class T>
INLINE T lesser(T a, T b) {
  return a < b ? a : b;
}

template <class T>
INLINE T greater(T a, T b) {
  return a > b ? a : b;
}

INLINE constexpr int round_up(int value, int multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

INLINE unsigned as_unsigned(int value) { return value; }
INLINE int as_signed(unsigned value) { return value; }
INLINE int lookup(const int* table, int index) { return table[index]; }

INLINE void multiply_wide(unsigned a, unsigned b, unsigned& high, unsigned& low) {
  high = static_cast<unsigned long long>(a) * b >> 32;
  low = a * b;
}
