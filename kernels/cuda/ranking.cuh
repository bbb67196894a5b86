// A block ranks a population: a member's place is the number of members before it.
#pragma once

#include "../cuda/block.cuh"

template <class ValueOf>
INLINE void rank_members(ValueOf value_of, int* ranking) {
  Block::each(POPULATION, [&](int i) {
    const auto own = value_of(i);
    int place = 0;
#pragma unroll 10
    for (int other = 0; other < POPULATION; ++other) place += value_of(other) < own + (other < i);
    ranking[place] = i;
  });
}
