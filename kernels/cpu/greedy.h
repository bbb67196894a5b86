// Steps of greedy search on one thread, by the Insertion that suits the model.
#pragma once

#include <optional>

#include "../cpu/description.h"
#include "../cpu/taillard.h"
#include "../cpu/timer.h"
// After the lanes, whose overloads its templates must see.
#include "../common/decoded_insertion.h"
#include "../common/insertion.h"

// The steps that one call takes on one greedy state.
struct Stretch {
  Seed seed;
  const int* exponential;
  GreedyState state;
  Milestone *history, *history_end;
  Value* position_values;
  Timer timer;

  bool has_work() const { return state.owed && !timer.is_up(); }

  bool is_below(Value ceiling) const {
    const Progress& progress = state.progress;
    return progress.working < ceiling &&
           (progress.current < ceiling || progress.current == NO_VALUE);
  }
};

template <class T>
struct GeneralInsertion {
  const Layout layout;
  Buffer<T> slots, cells;
  Buffer<typename Pack<T>::Sum> sums;
  Buffer<int> links;
  Insertion<Pack<T>> insertion;

  GeneralInsertion(const Description& model, int* sequences)
      : layout{model.jobs, model.kind.machines},
        cells(layout.cells()),
        sums(layout.sums()),
        links(layout.links()),
        insertion(model.model(), Pack<T>(model.rows(), layout.machines, layout.stride(), slots),
                  sequences, cells.data(), sums.data(), links.data()) {}
};

// It makes each Insertion when it is first needed, and keeps it for the next stretch.
class Insertions {
 public:
  // sequences: (3, jobs), by Row.
  Insertions(const Description& model, int* sequences) : model(model), sequences(sequences) {}

  OUTLINE void advance(Stretch& stretch) {
    if (model.kind.classic) return advance_classic(stretch);
    if (!model.kind.appends) return advance_decoded(stretch);
    if (model.narrow) return take(stretch, made(narrow_general, model, sequences).insertion);
    take(stretch, made(wide_general, model, sequences).insertion);
  }

 private:
  const Description& model;
  int* const sequences;
  std::optional<TaillardInsertion<uint16_t>> narrow_classic;
  std::optional<TaillardInsertion<uint32_t>> wide_classic;
  std::optional<GeneralInsertion<uint16_t>> narrow_general;
  std::optional<GeneralInsertion<int>> wide_general;
  std::optional<DecodedInsertion<DecoderLanes>> decoded;
  Buffer<int> decoder_room;
  // The Insertion that worked last, and the jobs whose tables it still holds.
  const void* holder = nullptr;
  std::vector<int> held;

  template <class Made, class... Arguments>
  static Made& made(std::optional<Made>& kept, const Arguments&... arguments) {
    return kept ? *kept : kept.emplace(arguments...);
  }

  void advance_classic(Stretch& stretch) {
    const int jobs = model.jobs, machines = model.kind.machines;
    // No insertion lengthens a schedule by more than the job's own total time.
    const Value narrow = 0x10000 - model.longest_job;
    if (stretch.is_below(narrow))
      take(stretch, made(narrow_classic, model.words, jobs, machines, sequences), narrow);
    if (stretch.has_work())
      take(stretch, made(wide_classic, model.words, jobs, machines, sequences));
  }

  void advance_decoded(Stretch& stretch) {
    decoder_room.resize(CpuDecoder::room_for(model.model()));
    take(stretch, made(decoded, CpuDecoder{model.model(), decoder_room.data()}, sequences));
  }

  // Goes on while its sequences' values are below `ceiling`.
  template <class Insertion>
  void take(Stretch& stretch, Insertion& insertion, Value ceiling = NO_VALUE) {
    GreedyState& state = stretch.state;
    Progress& progress = state.progress;
    const int jobs = lesser(int(state.rules.length), model.jobs);
    IteratedGreedy<Insertion, Timer> search{
        state.rules,         progress,  state.scan,
        stretch.timer,       insertion, stretch.seed,
        stretch.exponential, jobs,      stretch.position_values};
    int* const end = sequences + progress.placed;
    if (holder != &insertion) held.clear();
    const int kept = std::mismatch(sequences, end, held.begin(), held.end()).first - sequences;
    const bool is_held =
        holder == &insertion && kept == progress.placed && kept == int(held.size());
    if (!is_held) insertion.rebuild(progress.placed, kept);
    while (stretch.has_work() && !search.over() && stretch.is_below(ceiling)) {
      if (search.step() && stretch.history != stretch.history_end)
        *stretch.history++ = {progress.best, progress.settled};
      state.owed -= !search.paused();
      stretch.timer.charge(progress.placed * model.kind.machines);
    }
    if (search.over()) state.owed = 0;
    holder = &insertion;
    held.assign(sequences, sequences + progress.placed);
  }
};

// history: (count, recorded), a milestone for each iteration that this call ends.
// position_values: (count, positions). Each state has `seconds`.
EXPORT int iterate(const Description* models, const int* instances, const Seed* seed,
                   const int* exponential, int count, GreedyState* states, int* sequences,
                   int steps, double seconds, Milestone* history, int recorded,
                   Value* position_values, int positions) {
  return guarded([&] {
    for (size_t t = 0; t < size_t(count); ++t) {
      const Description& model = models[instances[t]];
      Stretch stretch{*seed,
                      exponential,
                      states[t],
                      history + t * recorded,
                      history + (t + 1) * recorded,
                      positions ? position_values + t * positions : nullptr,
                      Timer(seconds)};
      stretch.state.owed += steps;
      Insertions(model, sequences + t * 3 * model.jobs).advance(stretch);
      states[t] = stretch.state;
    }
  });
}
