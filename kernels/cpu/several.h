// A few vectors that act as one: to hold wider numbers for the same lanes, or to overlap latencies.
// The compilers' own long vectors fall back on scalars for comparisons.
#pragma once

#include "../cpu/lanes.h"

template <class T, int COUNT>
struct Several {
  Vector<T> parts[COUNT];

  template <class Make>
  static INLINE Several of(Make make) {
    Several made;
    UNROLL
    for (int p = 0; p < COUNT; ++p) made.parts[p] = make(p);
    return made;
  }
  static INLINE Several at(const T* source) {
    return of([&](int p) INLINED { return load(source + p * LANES<T>); });
  }
  INLINE T operator[](int lane) const { return parts[lane / LANES<T>][lane % LANES<T>]; }

  friend INLINE Several operator+(Several a, Several b) {
    return of([&](int p) INLINED { return a.parts[p] + b.parts[p]; });
  }
  friend INLINE Several operator-(Several a, Several b) {
    return of([&](int p) INLINED { return a.parts[p] - b.parts[p]; });
  }
  friend INLINE Several operator*(Several a, Several b) {
    return of([&](int p) INLINED { return a.parts[p] * b.parts[p]; });
  }
  friend INLINE Several operator+(Several a, T b) {
    return of([&](int p) INLINED { return a.parts[p] + b; });
  }
  friend INLINE Several operator*(Several a, T b) {
    return of([&](int p) INLINED { return a.parts[p] * b; });
  }
  friend INLINE Several operator>>(Several a, int bits) {
    return of([&](int p) INLINED { return a.parts[p] >> bits; });
  }
  friend INLINE Several lesser(Several a, Several b) {
    return of([&](int p) INLINED { return lesser(a.parts[p], b.parts[p]); });
  }
  friend INLINE Several greater(Several a, Several b) {
    return of([&](int p) INLINED { return greater(a.parts[p], b.parts[p]); });
  }
  friend INLINE Several if_less(Several a, Several b, Several yes, Several no) {
    return of([&](int p)
                  INLINED { return if_less(a.parts[p], b.parts[p], yes.parts[p], no.parts[p]); });
  }
  friend INLINE Several if_marked(Several time, Several yes, Several no) {
    return of([&](int p) INLINED { return if_marked(time.parts[p], yes.parts[p], no.parts[p]); });
  }
  friend INLINE bool any_less(Several a, Several b) {
    Words found{};
    UNROLL
    for (int p = 0; p < COUNT; ++p) found |= (Words)(a.parts[p] < b.parts[p]);
    return any(found);
  }
  friend INLINE bool any_earlier(Several a, Several b) { return any_less(a, b); }
  friend INLINE Several in_lanes_of(Several, int value) { return Several{} + value; }
};

template <int COUNT>
INLINE Several<float, COUNT> as_real(Several<int, COUNT> whole) {
  return Several<float, COUNT>::of(
      [&](int p) INLINED { return __builtin_convertvector(whole.parts[p], Vector<float>); });
}
