// Enough of CUDA to execute the kernels' real source on one CPU thread.
#include <cstddef>
#include <cstring>
#include <type_traits>
#include <utility>

#define __global__
#define __launch_bounds__(...)
#define __shared__
#define shared_memory (*shared_pointer)

struct alignas(16) int4 {
  int x, y, z, w;
};
struct Index {
  unsigned x;
};
inline Index threadIdx, blockIdx, gridDim;
inline int4 (*shared_pointer)[];

namespace emulation {

enum State { RUNNING, AT_WARP_BARRIER, AT_BLOCK_BARRIER, FINISHED };

// In scheduler.cpp.
void wait(State state);
unsigned long long exchange_bits(unsigned mask, unsigned long long bits, unsigned source_lane);
int run_grid(void (*kernel)(void**), void** arguments, int blocks, int threads, int shared_bytes,
             int order);

template <class T>
T exchange(unsigned mask, T value, unsigned source_lane) {
  unsigned long long bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  bits = exchange_bits(mask, bits, source_lane);
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

// Like cuLaunchKernel, this takes the address of each argument.
template <class... Parameters, size_t... INDEX>
void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<INDEX...>) {
  kernel(*static_cast<Parameters*>(arguments[INDEX])...);
}

template <class... Parameters>
void call(void (*kernel)(Parameters...), void** arguments) {
  call(kernel, arguments, std::index_sequence_for<Parameters...>{});
}

}  // namespace emulation

inline void __syncthreads() { emulation::wait(emulation::AT_BLOCK_BARRIER); }
inline bool __syncthreads_or(int holds) {
  static bool any;  // Blocks run one after the other.
  any |= holds;
  __syncthreads();
  const bool found = any;
  __syncthreads();
  any = false;
  __syncthreads();
  return found;
}
inline void __syncwarp() { emulation::wait(emulation::AT_WARP_BARRIER); }

template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance) {
  const unsigned lane = threadIdx.x % 32;
  return emulation::exchange(mask, value, lane < distance ? lane : lane - distance);
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, unsigned bits) {
  return emulation::exchange(mask, value, threadIdx.x % 32 ^ bits);
}

template <class T>
T __shfl_sync(unsigned mask, T value, unsigned lane) {
  return emulation::exchange(mask, value, lane % 32);
}

inline unsigned __ballot_sync(unsigned mask, int holds) {
  unsigned lanes = unsigned(holds != 0) << threadIdx.x % 32;
  for (int bits = 1; bits < 32; bits *= 2) lanes |= __shfl_xor_sync(mask, lanes, bits);
  return lanes;
}

inline bool __any_sync(unsigned mask, int holds) { return __ballot_sync(mask, holds); }

inline int __popc(unsigned bits) { return __builtin_popcount(bits); }

inline int atomicAdd(int* counter, int amount) {
  return std::exchange(*counter, *counter + amount);
}

inline int __clz(int bits) { return bits ? __builtin_clz(bits) : 32; }

inline void atomicMin(int* least, int value) { *least = value < *least ? value : *least; }

inline unsigned dot_of_bytes(unsigned a, unsigned b, unsigned sum) {
  for (int shift = 0; shift < 32; shift += 8) sum += (a >> shift & 255) * (b >> shift & 255);
  return sum;
}

inline unsigned dot_of_halves(unsigned a, unsigned b, unsigned sum) {
  return sum + (a & 0xFFFF) * (b & 255) + (a >> 16) * (b >> 8 & 255);
}

inline int signed_dot_of_halves(unsigned a, unsigned b, int sum) {
  const int dot =
      short(a) * static_cast<signed char>(b) + short(a >> 16) * static_cast<signed char>(b >> 8);
  return unsigned(sum) + dot;
}

inline unsigned pick_bytes(unsigned a, unsigned b, unsigned choice) {
  const unsigned long long bytes = 1ull * b << 32 | a;
  unsigned picked = 0;
  for (int place = 0; place < 4; ++place) {
    const unsigned digit = choice >> 4 * place & 15, byte = bytes >> digit % 8 * 8 & 255;
    picked |= (digit < 8 ? byte : byte / 128 * 255) << 8 * place;
  }
  return picked;
}

inline int __float_as_int(float value) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}
