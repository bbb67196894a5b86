// Random draws for Python. A block owns a run, and a thread a word, so that stores are contiguous.
#include "../common/operators.h"
#include "../cuda/block.cuh"

// results: (runs, POPULATION, count)
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    draw(const unsigned* streams, int draw, int count, int kind, Operand argument,
         const int* distribution, int low, int high, int* results) {
  const long long run = blockIdx.x;
  const Streams dice = Streams{streams, POPULATION}.of_run(run);
  const Operand given = argument.of_run(run);
  const Drawing drawing{kind, reinterpret_cast<const Distribution*>(distribution), low, high};
  Block::each(POPULATION * count, [&](int item) {
    const int i = item / count;
    const unsigned word = dice(i).word(as_unsigned(draw) + item % count);
    results[run * POPULATION * count + item] = kind == Drawing::WORD ? as_signed(word)
                                               : kind == Drawing::BELOW
                                                   ? Drawing::below(word, given[i])
                                                   : drawing.conditioned(word, given[i]);
  });
}
