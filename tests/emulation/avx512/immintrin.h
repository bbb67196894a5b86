// The AVX-512 intrinsics that kernels/cpu/lanes.h uses, in plain loops. With this header first on
// the include path, the 64-byte build runs on a processor without AVX-512.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

typedef long long __m128i __attribute__((vector_size(16), may_alias));
typedef long long __m512i __attribute__((vector_size(64), may_alias));
typedef int16_t EmulatedShorts __attribute__((vector_size(64)));
typedef int32_t EmulatedInts __attribute__((vector_size(64)));

inline __m128i _mm_loadu_si128(const __m128i* source) {
  __m128i block;
  std::memcpy(&block, static_cast<const void*>(source), sizeof block);
  return block;
}

// The upper blocks are undefined.
inline __m512i _mm512_castsi128_si512(__m128i a) {
  return __m512i{a[0], a[1], -1, -1, -1, -1, -1, -1};
}

inline __m512i _mm512_inserti32x4(__m512i a, __m128i b, int block) {
  a[2 * block] = b[0], a[2 * block + 1] = b[1];
  return a;
}

inline __m512i _mm512_madd_epi16(__m512i a, __m512i b) {
  const auto x = (EmulatedShorts)a, y = (EmulatedShorts)b;
  EmulatedInts sums{};
  for (int k = 0; k < 16; ++k) sums[k] = x[2 * k] * y[2 * k] + x[2 * k + 1] * y[2 * k + 1];
  return (__m512i)sums;
}

inline __m512i _mm512_mulhrs_epi16(__m512i a, __m512i b) {
  const auto x = (EmulatedShorts)a, y = (EmulatedShorts)b;
  EmulatedShorts scaled{};
  for (int k = 0; k < 32; ++k) scaled[k] = ((x[k] * y[k] >> 14) + 1) >> 1;
  return (__m512i)scaled;
}

inline __m512i _mm512_adds_epi16(__m512i a, __m512i b) {
  const auto x = (EmulatedShorts)a, y = (EmulatedShorts)b;
  EmulatedShorts sums{};
  for (int k = 0; k < 32; ++k) sums[k] = std::clamp(x[k] + y[k], -32768, 32767);
  return (__m512i)sums;
}

inline __m512i _mm512_subs_epu16(__m512i a, __m512i b) {
  const auto x = (EmulatedShorts)a, y = (EmulatedShorts)b;
  EmulatedShorts left{};
  for (int k = 0; k < 32; ++k) left[k] = std::max(uint16_t(x[k]) - uint16_t(y[k]), 0);
  return (__m512i)left;
}

inline __m512i _mm512_packs_epi32(__m512i a, __m512i b) {
  EmulatedShorts packed{};
  for (int k = 0; k < 32; ++k)
    packed[k] =
        std::clamp<int>(((EmulatedInts)(k % 8 < 4 ? a : b))[k / 8 * 4 + k % 4], -32768, 32767);
  return (__m512i)packed;
}

inline __m512i _mm512_mul_epu32(__m512i a, __m512i b) {
  for (int k = 0; k < 8; ++k) a[k] = uint64_t(uint32_t(a[k])) * uint32_t(b[k]);
  return a;
}

inline uint16_t _mm512_test_epi32_mask(__m512i a, __m512i b) {
  uint16_t mask = 0;
  for (int k = 0; k < 16; ++k) mask |= (((EmulatedInts)(a & b))[k] != 0) << k;
  return mask;
}

inline uint32_t _mm512_cmplt_epu16_mask(__m512i a, __m512i b) {
  uint32_t mask = 0;
  for (int k = 0; k < 32; ++k)
    mask |= uint32_t(uint16_t(((EmulatedShorts)a)[k]) < uint16_t(((EmulatedShorts)b)[k])) << k;
  return mask;
}

inline __m512i _mm512_i32gather_epi32(__m512i index, const void* table, int scale) {
  int32_t found[16];
  for (int k = 0; k < 16; ++k)
    std::memcpy(found + k, static_cast<const char*>(table) + ((EmulatedInts)index)[k] * scale, 4);
  __m512i vector;
  std::memcpy(&vector, found, sizeof vector);
  return vector;
}

inline __m512i _mm512_permutexvar_epi16(__m512i index, __m512i entries) {
  EmulatedShorts found{};
  for (int k = 0; k < 32; ++k)
    found[k] = ((EmulatedShorts)entries)[((EmulatedShorts)index)[k] & 31];
  return (__m512i)found;
}

// Bit 4a + 2b + c of `table` is the result for the bits a, b and c.
inline __m512i _mm512_ternarylogic_epi32(__m512i a, __m512i b, __m512i c, int table) {
  __m512i result{};
  for (int row = 0; row < 8; ++row)
    if (table >> row & 1) result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
  return result;
}
