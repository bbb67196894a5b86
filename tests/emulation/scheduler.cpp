// Runs the threads of a kernel. It is compiled once, and linked into each kernel's library.
//
// Each CUDA thread is a fiber. A warp runs until all its lanes wait at __syncthreads, and only then
// does the next warp start, so a missing barrier shows as a wrong result. The order of blocks,
// warps and lanes is forward, backward or shuffled. Shared memory is poisoned before each block,
// and is allocated at its exact size for AddressSanitizer.
#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <memory>
#include <numeric>
#include <random>
#include <vector>

#include "cuda.h"

namespace emulation {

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

void wait(State state) {
  fibers[threadIdx.x].state = state;
  swapcontext(&fibers[threadIdx.x].context, &scheduler);
}

unsigned long long exchange_bits(unsigned mask, unsigned long long bits, unsigned source_lane) {
  if (mask != 0xFFFFFFFFu) std::abort();
  const unsigned turn = fibers[threadIdx.x].shuffles++ % 2;
  fibers[threadIdx.x].offered[turn] = bits;
  wait(AT_WARP_BARRIER);
  return fibers[threadIdx.x / 32 * 32 + source_lane].offered[turn];
}

// Order 0 is forward, 1 is backward, and any other is a seed.
static std::vector<int> ordered(int count, int order, std::minstd_rand& random) {
  std::vector<int> items(count);
  std::iota(items.begin(), items.end(), 0);
  if (order == 1) std::reverse(items.begin(), items.end());
  if (order > 1) std::shuffle(items.begin(), items.end(), random);
  return items;
}

static bool all_in_one_state(int first, int count) {
  return std::all_of(&fibers[first], &fibers[first] + count,
                     [&](Fiber& fiber) { return fiber.state == fibers[first].state; });
}

static Failure run_block(int threads, int order, std::minstd_rand& random) {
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

int run_grid(void (*kernel)(void**), void** arguments, int blocks, int threads, int shared_bytes,
             int order) {
  body = [=] { kernel(arguments); };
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

}  // namespace emulation
