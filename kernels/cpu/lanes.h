// Vectors of VECTOR_BYTES bytes, in the vector extensions of GCC and Clang.
//
// The library is compiled once for each width. The few operations that the extensions cannot spell
// have an AVX-512 form, an AVX2 form and a portable one, and all three are in this file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <utility>
#include <vector>

#if VECTOR_BYTES > 16
#include <immintrin.h>
#endif

#include "../common/scalar.h"

#define EXPORT extern "C" __attribute__((visibility("default")))
#define KEEP_LOOP _Pragma("GCC unroll 1")
#ifdef __clang__
#define SHUFFLE(Type, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(Type, a, b, ...) __builtin_shuffle(a, b, Type{__VA_ARGS__})
#endif

template <class T>
struct VectorOf {
  typedef T type __attribute__((vector_size(VECTOR_BYTES)));
};
template <class T>
using Vector = typename VectorOf<T>::type;
using Shorts = Vector<int16_t>;
using Halves = Vector<uint16_t>;
using Ints = Vector<int32_t>;
using Words = Vector<uint32_t>;

template <class T>
constexpr int LANES = VECTOR_BYTES / sizeof(T);
constexpr int ROW = LANES<int>;  // A table of ints or words whose rows are vectors has this stride.
// Shuffles are cheap only inside a block of 16 bytes.
constexpr int BLOCKS = VECTOR_BYTES / 16;

template <class T>
INLINE Vector<T> load(const T* source) {
  Vector<T> vector;
  std::memcpy(&vector, source, sizeof vector);
  return vector;
}

// The compiler would load the vector again for each use, and loads are scarcer than registers.
template <class T>
INLINE Vector<T> load_once(const T* source) {
  Vector<T> vector = load(source);
#ifdef __AVX2__
  asm("" : "+v"(vector));
#endif
  return vector;
}

template <class T>
INLINE void store(T* target, Vector<T> vector) {
  std::memcpy(target, &vector, sizeof vector);
}

template <class T, size_t... LANE>
INLINE Vector<T> lane_numbers(std::index_sequence<LANE...>) {
  return Vector<T>{LANE...};
}
template <class T>
INLINE Vector<T> lane_numbers() {
  return lane_numbers<T>(std::make_index_sequence<LANES<T>>{});
}

template <class T>
INLINE Vector<T> broadcast(T value) {
  return Vector<T>{} + value;
}

// A word whose every T is this value. Only a whole word is broadcast without a shuffle.
template <class T>
INLINE unsigned filled(unsigned value) {
  return value * (sizeof(T) == 2 ? 0x10001 : 1);
}

// In each block, alternates the elements of a and b from their low (HALF 0) or high (1) half.
template <class T, int HALF, size_t... LANE>
INLINE Vector<T> interleave(Vector<T> a, Vector<T> b, std::index_sequence<LANE...>) {
  constexpr size_t SIZE = 16 / sizeof(T);
  return SHUFFLE(Vector<T>, a, b,
                 (LANE / SIZE * SIZE + HALF * SIZE / 2 + LANE % SIZE / 2 + LANE % 2 * LANES<T>)...);
}
template <class T, int HALF>
INLINE Vector<T> interleave(Vector<T> a, Vector<T> b) {
  return interleave<T, HALF>(a, b, std::make_index_sequence<LANES<T>>{});
}

// Transposes each block's square: element e of rows[r] becomes element r of rows[e].
template <class T>
INLINE void transpose(Vector<T>* rows) {
  constexpr int SIZE = 16 / sizeof(T);
  UNROLL
  for (int done = 1; done < SIZE; done *= 2) {
    Vector<T> next[SIZE];
    UNROLL
    for (int r = 0; r < SIZE / 2; ++r) {
      next[2 * r] = interleave<T, 0>(rows[r], rows[r + SIZE / 2]);
      next[2 * r + 1] = interleave<T, 1>(rows[r], rows[r + SIZE / 2]);
    }
    UNROLL
    for (int r = 0; r < SIZE; ++r) rows[r] = next[r];
  }
}

// load_blocks:    block b of the result is the 16 bytes at address(b).
// multiply_pairs: a[2k] * b[2k] + a[2k + 1] * b[2k + 1].
// scale:          a * b / 32768, rounded, where at most one of them is -32768.
// bounded_sum:    a + b, saturating.
// excess:         a - b, or 0 where b is greater.
// narrow:         undoes `interleave`, saturating each int to a short.
// multiply_even:  the 64-bit products of the even words.
// any:            whether a comparison of any width held in any lane.
// lanes_set:      a bit for each word in which a comparison of words held.
// lookup:         table[index] in each lane.
// permute:        entries[index % 32], which AVX-512 alone has.
using Longs = Vector<uint64_t>;
constexpr bool PERMUTES = VECTOR_BYTES == 64;
#if VECTOR_BYTES == 64
template <class Address>
INLINE Words load_blocks(Address address) {
  const auto block = [&](int b) { return _mm_loadu_si128((const __m128i*)address(b)); };
  const __m512i two = _mm512_inserti32x4(_mm512_castsi128_si512(block(0)), block(1), 1);
  return (Words)_mm512_inserti32x4(_mm512_inserti32x4(two, block(2), 2), block(3), 3);
}
INLINE Ints multiply_pairs(Shorts a, Shorts b) {
  return (Ints)_mm512_madd_epi16((__m512i)a, (__m512i)b);
}
INLINE Shorts scale(Shorts a, Shorts b) {
  return (Shorts)_mm512_mulhrs_epi16((__m512i)a, (__m512i)b);
}
INLINE Shorts bounded_sum(Shorts a, Shorts b) {
  return (Shorts)_mm512_adds_epi16((__m512i)a, (__m512i)b);
}
INLINE Halves excess(Halves a, Halves b) {
  return (Halves)_mm512_subs_epu16((__m512i)a, (__m512i)b);
}
INLINE Shorts narrow(Ints a, Ints b) { return (Shorts)_mm512_packs_epi32((__m512i)a, (__m512i)b); }
INLINE Longs multiply_even(Words a, Words b) {
  return (Longs)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}
INLINE unsigned lanes_set(Words mask) {
  return _mm512_test_epi32_mask((__m512i)mask, (__m512i)mask);
}
INLINE bool any(Words mask) { return lanes_set(mask); }
INLINE Ints lookup(const int* table, Ints index) {
  return (Ints)_mm512_i32gather_epi32((__m512i)index, table, sizeof(int));
}
INLINE Halves permute(Halves entries, Halves index) {
  return (Halves)_mm512_permutexvar_epi16((__m512i)index, (__m512i)entries);
}
// Intel's cores take a 64-byte min or max on one port, and a three-way xor on two.
INLINE void exchange(Ints& a, Ints& b) {
  const Ints low = lesser(a, b);
  b = (Ints)_mm512_ternarylogic_epi32((__m512i)a, (__m512i)b, (__m512i)low, 0x96);
  a = low;
}
INLINE void exchange(Vector<Value>& a, Vector<Value>& b) {
  const Vector<Value> low = lesser(a, b);
  b = a ^ b ^ low;
  a = low;
}
#elif VECTOR_BYTES == 32
template <class Address>
INLINE Words load_blocks(Address address) {
  const auto block = [&](int b) { return _mm_loadu_si128((const __m128i*)address(b)); };
  return (Words)_mm256_inserti128_si256(_mm256_castsi128_si256(block(0)), block(1), 1);
}
INLINE Ints multiply_pairs(Shorts a, Shorts b) {
  return (Ints)_mm256_madd_epi16((__m256i)a, (__m256i)b);
}
INLINE Shorts scale(Shorts a, Shorts b) {
  return (Shorts)_mm256_mulhrs_epi16((__m256i)a, (__m256i)b);
}
INLINE Shorts bounded_sum(Shorts a, Shorts b) {
  return (Shorts)_mm256_adds_epi16((__m256i)a, (__m256i)b);
}
INLINE Halves excess(Halves a, Halves b) {
  return (Halves)_mm256_subs_epu16((__m256i)a, (__m256i)b);
}
INLINE Shorts narrow(Ints a, Ints b) { return (Shorts)_mm256_packs_epi32((__m256i)a, (__m256i)b); }
INLINE Longs multiply_even(Words a, Words b) {
  return (Longs)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}
INLINE bool any(Words mask) { return !_mm256_testz_si256((__m256i)mask, (__m256i)mask); }
INLINE unsigned lanes_set(Words mask) { return _mm256_movemask_ps((__m256)mask); }
INLINE Ints lookup(const int* table, Ints index) {
  return (Ints)_mm256_i32gather_epi32(table, (__m256i)index, sizeof(int));
}
#else
template <class Address>
INLINE Words load_blocks(Address address) {
  return load((const uint32_t*)address(0));
}
INLINE Ints multiply_pairs(Shorts a, Shorts b) {
  const auto even = [](Shorts v) { return (Ints)((Words)v << 16) >> 16; };
  return even(a) * even(b) + ((Ints)a >> 16) * ((Ints)b >> 16);
}
INLINE Shorts scale(Shorts a, Shorts b) {
  Shorts scaled{};
  UNROLL
  for (int lane = 0; lane < LANES<int16_t>; ++lane)
    scaled[lane] = (a[lane] * b[lane] + 16384) >> 15;
  return scaled;
}
INLINE Shorts bounded_sum(Shorts a, Shorts b) {
  const Shorts least = INT16_MIN - lesser(b, Shorts{}), most = INT16_MAX - greater(b, Shorts{});
  return lesser(greater(a, least), most) + b;
}
INLINE Halves excess(Halves a, Halves b) { return greater(a, b) - b; }
INLINE Shorts narrow(Ints a, Ints b) {
  const auto saturate = [](Ints v) { return lesser(greater(v, Ints{} - 32768), Ints{} + 32767); };
  const Shorts x = (Shorts)saturate(a), y = (Shorts)saturate(b);
  return Shorts{x[0], x[2], x[4], x[6], y[0], y[2], y[4], y[6]};
}
INLINE Longs multiply_even(Words a, Words b) {
  return Longs{1ull * a[0] * b[0], 1ull * a[2] * b[2]};
}
INLINE bool any(Words mask) { return ((Longs)mask)[0] | ((Longs)mask)[1]; }
INLINE unsigned lanes_set(Words mask) {
  const Longs bits = (Longs)(mask & Words{1, 2, 4, 8});
  return (bits[0] | bits[1]) >> 32 | unsigned(bits[0] | bits[1]);
}
INLINE Ints lookup(const int* table, Ints index) {
  return Ints{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}
#endif

// In each block, returns byte index % 16 of the entries, or 0 for an index from 128 on.
INLINE Halves pick_bytes(Halves entries, Halves index) {
#if VECTOR_BYTES == 32
  return (Halves)_mm256_shuffle_epi8((__m256i)entries, (__m256i)index);
#else
  const auto from = (Vector<uint8_t>)entries, places = (Vector<uint8_t>)index;
  Vector<uint8_t> picked{};
  for (int k = 0; k < VECTOR_BYTES; ++k)
    picked[k] = places[k] < 128 ? from[k / 16 * 16 + places[k] % 16] : 0;
  return (Halves)picked;
#endif
}

template <class Work>
INLINE void each_lane_set(Words mask, Work work) {
  for (unsigned lanes = lanes_set(mask); lanes; lanes &= lanes - 1) work(__builtin_ctz(lanes));
}

template <class T>
INLINE T least_lane(Vector<T> vector) {
  T lanes[LANES<T>], least = vector[0];
  store(lanes, vector);
  KEEP_LOOP  // As a loop, it halves the vector again and again.
      for (const T lane : lanes) least = lesser(least, lane);
  return least;
}

template <class Wide, class Narrow>
INLINE Vector<Wide> convert(const Narrow* source) {
  Vector<Wide> wide{};
  UNROLL
  for (int lane = 0; lane < LANES<Wide>; ++lane) wide[lane] = source[lane];
  return wide;
}

// The vector forms of common/scalar.h.
INLINE bool any_set(Ints mask) { return any((Words)mask); }
INLINE bool any_earlier(Ints times, Ints others) { return any((Words)(times < others)); }
#if VECTOR_BYTES == 64
INLINE bool any_earlier(Halves times, Halves others) {
  return _mm512_cmplt_epu16_mask((__m512i)times, (__m512i)others);
}
#else
INLINE bool any_earlier(Halves times, Halves others) { return any((Words)(times < others)); }
#endif
INLINE Ints in_lanes_of(Ints, int value) { return broadcast(value); }
INLINE Halves in_lanes_of(Halves, int value) { return broadcast<uint16_t>(value); }
INLINE Words as_unsigned(Ints value) { return (Words)value; }
INLINE Ints as_signed(Words value) { return (Ints)value; }

template <size_t... LANE>
INLINE Words high_halves(Words even, Words odd, std::index_sequence<LANE...>) {
  return SHUFFLE(Words, even, odd, (LANE % 2 ? LANES<int> + LANE : LANE + 1)...);
}

INLINE void multiply_wide(Words a, Words b, Words& high, Words& low) {
  const Longs even = multiply_even(a, b);
  const Longs odd = multiply_even((Words)((Longs)a >> 32), (Words)((Longs)b >> 32));
  high = high_halves((Words)even, (Words)odd, std::make_index_sequence<LANES<int>>{});
  low = a * b;
}

// Keeps a number in a register of its own, where the compiler would pack it into a vector.
template <class T>
INLINE T opaque(T value) {
  asm("" : "+r"(value));
  return value;
}

// An array that starts on a cache line, so that no whole vector straddles two.
template <class T>
struct LineAllocator {
  using value_type = T;
  T* allocate(size_t count) {
    return static_cast<T*>(operator new(count * sizeof(T), std::align_val_t{64}));
  }
  void deallocate(T* memory, size_t) { operator delete(memory, std::align_val_t{64}); }
  bool operator==(LineAllocator) const { return true; }
  bool operator!=(LineAllocator) const { return false; }
};
template <class T>
using Buffer = std::vector<T, LineAllocator<T>>;

// No exception may cross into Python. Returns 0, or 1 if memory ran out.
template <class Work>
int guarded(Work work) {
  try {
    work();
    return 0;
  } catch (const std::bad_alloc&) {
    return 1;
  }
}
