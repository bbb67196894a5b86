// Enough of CUDA to execute the kernels' real source on one CPU thread.
//
// Each CUDA thread is a fiber. A warp runs until all its lanes wait at __syncthreads, and only then
// does the next warp start, so a missing barrier shows as a wrong result. The order of blocks,
// warps and lanes is forward, backward or shuffled. Shared memory is poisoned before each block,
// and is allocated at its exact size for AddressSanitizer.
#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <memory>
#include <numeric>
#include <random>
#include <type_traits>
#include <utility>
#include <vector>

#define __global__
#define __launch_bounds__(...)
#define __shared__
#define shared_memory (*shared_pointer)

struct alignas(16) int4 {
  int x, y, z, w;
};
static struct {
  unsigned x;
} threadIdx, blockIdx, gridDim;
int4 (*shared_pointer)[];

namespace emulation {

enum State { RUNNING, AT_WARP_BARRIER, AT_BLOCK_BARRIER, FINISHED };
enum Failure { NONE, DIVERGED_WARP, DIVERGED_BLOCK };
constexpr size_t STACK = 64 << 10;

struct Fiber {
  ucontext_t context;
  State state;
  unsigned long long offered[2];  // Shuffles alternate, so one wait for each is enough.
  unsigned shuffles;
};

static ucontext_t scheduler;
static std::vector<Fiber> fibers;
static std::function<void()> body;

inline void wait(State state) {
  fibers[threadIdx.x].state = state;
  swapcontext(&fibers[threadIdx.x].context, &scheduler);
}

template <class T>
T exchange(unsigned mask, T value, unsigned source_lane) {
  if (mask != 0xFFFFFFFFu) std::abort();
  const unsigned turn = fibers[threadIdx.x].shuffles++ % 2;
  std::memcpy(&fibers[threadIdx.x].offered[turn], &value, sizeof value);
  wait(AT_WARP_BARRIER);
  std::memcpy(&value, &fibers[threadIdx.x / 32 * 32 + source_lane].offered[turn], sizeof value);
  return value;
}

// Order 0 is forward, 1 is backward, and any other is a seed.
inline std::vector<int> ordered(int count, int order, std::minstd_rand& random) {
  std::vector<int> items(count);
  std::iota(items.begin(), items.end(), 0);
  if (order == 1) std::reverse(items.begin(), items.end());
  if (order > 1) std::shuffle(items.begin(), items.end(), random);
  return items;
}

inline bool all_in_one_state(int first, int count) {
  return std::all_of(&fibers[first], &fibers[first] + count,
                     [&](Fiber& fiber) { return fiber.state == fibers[first].state; });
}

inline Failure run_block(int threads, int order, std::minstd_rand& random) {
  do {
    for (int warp : ordered(threads / 32, order, random)) {
      do {
        for (int lane : ordered(32, order, random)) {
          threadIdx.x = 32 * warp + lane;
          swapcontext(&scheduler, &fibers[threadIdx.x].context);
        }
        if (!all_in_one_state(32 * warp, 32)) return DIVERGED_WARP;
      } while (fibers[32 * warp].state == AT_WARP_BARRIER);
    }
    if (!all_in_one_state(0, threads)) return DIVERGED_BLOCK;
  } while (fibers[0].state != FINISHED);
  return NONE;
}

inline Failure run_grid(int blocks, int threads, int shared_bytes, int order) {
  std::minstd_rand random(order);
  const std::unique_ptr<char[]> stacks(new char[threads * STACK]), shared(new char[shared_bytes]);
  shared_pointer = reinterpret_cast<int4(*)[]>(shared.get());
  gridDim.x = blocks;
  fibers.resize(threads);
  for (int block : ordered(blocks, order, random)) {
    blockIdx.x = block;
    std::memset(shared.get(), 0x5A, shared_bytes);
    for (int thread = 0; thread < threads; ++thread) {
      Fiber& fiber = fibers[thread] = {};
      getcontext(&fiber.context);
      fiber.context.uc_stack.ss_sp = &stacks[thread * STACK],
      fiber.context.uc_stack.ss_size = STACK;
      makecontext(&fiber.context, [] { body(), wait(FINISHED); }, 0);
    }
    if (const Failure failure = run_block(threads, order, random)) return failure;
  }
  return NONE;
}

// Like cuLaunchKernel, this takes the address of each argument.
template <class... Parameters, size_t... INDEX>
void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<INDEX...>) {
  kernel(*static_cast<Parameters*>(arguments[INDEX])...);
}

template <class... Parameters>
int launch(void (*kernel)(Parameters...), int blocks, int threads, int shared_bytes, int order,
           void** arguments) {
  body = [=] { call(kernel, arguments, std::index_sequence_for<Parameters...>{}); };
  return run_grid(blocks, threads, shared_bytes, order);
}

}  // namespace emulation

inline void __syncthreads() { emulation::wait(emulation::AT_BLOCK_BARRIER); }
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

inline int atomicAdd(int* counter, int amount) {
  return std::exchange(*counter, *counter + amount);
}

inline unsigned __dp4a(unsigned a, unsigned b, unsigned sum) {
  for (int shift = 0; shift < 32; shift += 8) sum += (a >> shift & 255) * (b >> shift & 255);
  return sum;
}

inline unsigned __dp2a_lo(unsigned a, unsigned b, unsigned sum) {
  return sum + (a & 0xFFFF) * (b & 255) + (a >> 16) * (b >> 8 & 255);
}

inline int __float_as_int(float value) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}
