// The `Insertion` of common/greedy.h for parallel machines. A moved job can change who overtakes
// whom anywhere after it, so each lane decodes one candidate in full.
#pragma once

#include "../common/decoder.h"
#include "../common/greedy.h"
#include "../common/move.h"

template <class Lanes>
class ParallelInsertion {
  using Int = typename Lanes::Time;
  using Cost = typename Lanes::Cost;

 public:
  // sequences: (3, jobs), by Row.
  INLINE ParallelInsertion(Decoder<Lanes, Lanes::WIDTH> decoder, int* sequences)
      : decoder(decoder), sequence(sequences) {}

  INLINE Value value() const { return total; }

  INLINE void copy(Row from, Row to) {
    const int jobs = decoder.model.jobs;
    Lanes::each(jobs, [&](int i) { sequence[to * jobs + i] = sequence[from * jobs + i]; });
  }

  INLINE void shift(int from, int to) {
    Lanes::once([&] { make_move(sequence, from, to); });
  }

  INLINE void rebuild(int placed) {
    count = placed;
    total = best_of(0, 0, 1, 0, 1).value;
  }

  // There is no front whose delay could break a tie, so the first position wins.
  INLINE void insert_next(bool) {
    ++count;
    move(best_of(count - 1, 0, count, 0, count));
  }

  INLINE Move best_move(int first, int reach, int swap_reach) {
    Move best{total, 0, 0, false};
    for (int from = first; from < lesser(first + WINDOW, count); ++from) {
      const int ahead = lesser(reach, count - 1 - from), behind = lesser(reach, from);
      const int swaps = greater(lesser(swap_reach, count - 1 - from) - 1, 0);
      const Move found = best_of(from, from + 1, ahead, behind, ahead + behind + swaps);
      if (found.value < best.value) best = found;
    }
    return best;
  }

  INLINE void move(Move move) {
    Lanes::once([&] { make_move(sequence, move.from, move.to, move.swaps); });
    total = move.value;
  }

 private:
  const Decoder<Lanes, Lanes::WIDTH> decoder;
  int* const sequence;
  int count = 0;
  Value total = 0;

  // The first best of `all` moves of one job: to `upward` positions from `first` on, then to
  // `downward` positions before its own, and then swaps with the jobs from two ahead on.
  OUTLINE Move best_of(int from, int first, int upward, int downward, int all) const {
    const auto numbered = [&](auto k) INLINED {
      using Number = decltype(k);
      const Number down = k - upward, swap = down - downward;
      const Number to = down < 0 ? first + k : swap < 0 ? from - 1 - down : from + 2 + swap;
      return Moves<Number>{Number{} + from, to, swap >= 0};
    };
    Move best{NO_VALUE, from, from, false};
    for (int done = 0; done < all; done += Lanes::WIDTH) {
      const Moves<Int> moves = numbered(lesser(Lanes::lanes() + done, Int{} + (all - 1)));
      const Cost found = decoder.value(count, [&](int position) INLINED {
        return lookup(sequence, moves.source(Int{} + position));
      });
      Lanes::take_least(found, Cost{}, [&](Value value, int lane, int) {
        const Moves<int> its = numbered(done + lane);
        if (value < best.value) best = {value, from, its.to, bool(its.swaps)};
      });
    }
    return best;
  }
};
