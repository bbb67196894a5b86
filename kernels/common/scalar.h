// What the headers in common/ need of a target. Both the host compiler and NVRTC read them, so they
// include no standard header.
//
// A rule is a template on `Int`: an int on the GPU, where a thread owns one individual, and a
// vector of ints on the CPU, where a lane does. cpu/lanes.h overloads these functions for vectors.
#pragma once

#ifdef __CUDACC__
#define INLINE __device__ __forceinline__
#define UNROLL _Pragma("unroll")
#define OUTLINE INLINE  // A call would take the ready times out of the registers.
#define SELDOM INLINE
#define INLINED
#define NO_UNROLL _Pragma("unroll 1")
#define UNROLL_BY_4 _Pragma("unroll 4")
#define UNROLL_MACHINES _Pragma("unroll UNROLLED")
#else
#define INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 64")
#define OUTLINE __attribute__((noinline))
#define SELDOM __attribute__((noinline, cold))  // Small, and quick to compile.
#define INLINED __attribute__((always_inline))  // For a lambda.
#define NO_UNROLL
#define UNROLL_BY_4
#define UNROLL_MACHINES
#endif

using Value = long long;  // Of an objective.
constexpr Value NO_VALUE = 0x7FFFFFFFFFFFFFFF;
constexpr int NO_MAKESPAN = 0x7FFFFFFF;
constexpr int MOST_OBJECTIVES = 3;

template <class T>
INLINE T lesser(T a, T b) {
  return a < b ? a : b;
}

template <class T>
INLINE T greater(T a, T b) {
  return a > b ? a : b;
}

template <class T>
INLINE T if_less(T a, T b, T yes, T no) {
  return a < b ? yes : no;
}

// The mark is a time of all ones.
template <class T>
INLINE T if_marked(T time, T yes, T no) {
  return time == ~T{} ? yes : no;
}

// The bits of a float, changed so that they sort as the float does. It is its own inverse.
template <class Int>
INLINE Int ordered(Int bits) {
  return bits ^ (bits >> 31 & 0x7FFFFFFF);
}

INLINE constexpr int round_up(int value, int multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

INLINE unsigned as_unsigned(int value) { return value; }
INLINE int as_signed(unsigned value) { return value; }
INLINE float as_real(int value) { return value; }
INLINE bool any_set(bool mask) { return mask; }
INLINE bool any_earlier(int time, int other) { return time < other; }
INLINE bool any_earlier(Value time, Value other) { return time < other; }
INLINE int in_lanes_of(int, int value) { return value; }
INLINE Value in_lanes_of(Value, int value) { return value; }
INLINE int lookup(const int* table, int index) { return table[index]; }

INLINE void multiply_wide(unsigned a, unsigned b, unsigned& high, unsigned& low) {
  high = static_cast<unsigned long long>(a) * b >> 32;
  low = a * b;
}
