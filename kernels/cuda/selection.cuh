// Selection, and the ranking of the elite. Most trials lose, and most members stay behind the
// elite. So the few others are listed first, and only they take further work.
#pragma once

#include "../common/variants.h"
#include "../cuda/keys.cuh"

// Members rank by value, and then by number.
struct Standing {
  Value value;
  int member;

  INLINE bool operator<(Standing other) const {
    return value < other.value || (value == other.value && member < other.member);
  }
};

INLINE Standing standing(const Run& run, int i) { return {run.values[i], i}; }

// Ranks the `count` members member_at(0), member_at(1) and so on among themselves.
template <class MemberAt>
INLINE void rank_among(const Run& run, int count, MemberAt member_at) {
  Block::each(count, [&](int number) {
    const Standing own = standing(run, member_at(number));
    int place = 0;
    NO_UNROLL
    for (int other = 0; other < count; ++other) place += standing(run, member_at(other)) < own;
    run[RANKING][place] = own.member;
  });
}

// Replaces each target whose trial is no worse. In generation 0, there is no elite yet.
INLINE void select(const Run& run, bool has_elite, bool archiving, KeyRow* pool,
                   const KeyRow* trials) {
  const Standing last_of_elite = has_elite ? standing(run, run[RANKING][run.settings.elite - 1])
                                           : Standing{NO_VALUE, POPULATION};
  int *const accepted = run[WINNERS], &accepted_count = run[NOTE][0];
  int *const candidates = run[SLOT], &candidate_count = run[NOTE][1];
  Block::each(2, [&](int counter) { run[NOTE][counter] = 0; });
  Block::each(POPULATION, [&](int i) {
    const Standing own{lesser(run.trial_values()[i], run.values[i]), i};
    if (own.value == run.trial_values()[i]) accepted[Block::add(accepted_count, 1)] = i;
    if (!(last_of_elite < own)) candidates[Block::add(candidate_count, 1)] = i;
    run.values[i] = own.value;
  });
  Block::each(accepted_count * CHUNKS, [&](unsigned item) {
    const int i = accepted[item / CHUNKS], chunk = item % CHUNKS;
    if (archiving && run[DESTINATION][i] >= 0)
      pool[run[DESTINATION][i]].chunks[chunk] = pool[i].chunks[chunk];
    pool[i].chunks[chunk] = trials[i].chunks[chunk];
  });
  rank_among(run, candidate_count, [&](int number) { return candidates[number]; });
}
