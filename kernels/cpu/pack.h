// The lanes of a vector, as common/insertion.h and the general evaluator use them.
//
// Times take 16 bits and costs 32 where the model is sure to fit, and else 32 and 64.
#pragma once

#include <limits>
#include <type_traits>

#include "../cpu/several.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/model.h"

// A copy of Model::rows in as few bytes a time as will do, with 16 to spare at its end.
struct Rows {
  const uint8_t* cells;
  int cell_bytes;
};

template <class T>
struct Pack {
  using Cell = T;
  using Sum = std::conditional_t<sizeof(T) == 2, int, Value>;
  using Time = Vector<T>;
  using Cost = Several<Sum, 2>;
  static constexpr int WIDTH = LANES<T>, SLOTS = 4;
  static constexpr T NO_TIME = std::numeric_limits<T>::max();
  static constexpr Sum NO_COST = std::numeric_limits<Sum>::max();

  struct Column {
    const T* first;
    ptrdiff_t stride;
    INLINE Time operator[](int k) const { return ::load(first + k * stride); }
    INLINE Column mirrored(int machines) const {
      return {first + (machines - 1) * stride, -stride};
    }
  };
  struct Front {
    Time* times;
    INLINE Time operator[](int k) const { return times[k]; }
    INLINE void set(int k, Time time) const { times[k] = time; }
  };

  Rows rows;
  int slot_cells;
  T* slots;  // Two for gathers and two for fronts, each (machines and some to spare, WIDTH).

  Pack(Rows rows, int machines, Buffer<T>& memory)
      : rows(rows), slot_cells(round_up(machines, 16) * WIDTH) {
    memory.resize(SLOTS * slot_cells);
    slots = memory.data();
  }

  template <class Work>
  static INLINE void each(int count, Work work) {
    for (int item = 0; item < count; ++item) work(item);
  }
  template <class Work>
  static INLINE void once(Work work) {
    work();
  }

  INLINE Front front(int which) const {
    return {reinterpret_cast<Time*>(slots + (2 + which) * slot_cells)};
  }
  static INLINE Column column(const T* first, int stride) { return {first, stride}; }
  static INLINE Cost all(Sum value) { return Cost{} + value; }
  static INLINE Cost load(const Sum* source) { return Cost::at(source); }
  static INLINE void store(Sum* target, Cost cost) { std::memcpy(target, &cost, sizeof cost); }
  static INLINE Cost numbers() { return {{lane_numbers<Sum>(), lane_numbers<Sum>() + WIDTH / 2}}; }

  static INLINE Cost widen(Time time) {
    const Time dealt = (Time)deal((Longs)time, std::make_index_sequence<2 * BLOCKS>{});
    return {{(Vector<Sum>)interleave<T, 0>(dealt, Time{}),
             (Vector<Sum>)interleave<T, 1>(dealt, Time{})}};
  }

  // Calls take(value, lane, code) for the first lane of least value.
  template <class Take>
  static INLINE void take_least(Cost values, Cost codes, Take take) {
    int best = 0;
    for (int lane = 1; lane < WIDTH; ++lane) best = values[lane] < values[best] ? lane : best;
    take(values[best], best, codes[best]);
  }

  // Each lane's row number first[lane] + second[lane].
  OUTLINE Column gather(const Model& model, const int* first, const int* second, int slot) const {
    const int row_bytes = model.kind.machines * rows.cell_bytes;
    alignas(VECTOR_BYTES) unsigned offsets[WIDTH];
    for (int lane = 0; lane < WIDTH; lane += LANES<int>)
      ::store(offsets + lane, (Words)((::load(first + lane) + ::load(second + lane)) * row_bytes));
    asm("" : "+m"(offsets));  // From memory: taking them out of the vectors is slower.
    Time* target = reinterpret_cast<Time*>(slots + slot * slot_cells);
    const bool in_bytes = sizeof(T) == 2 && rows.cell_bytes == 1;
    const uint8_t* const end = rows.cells + row_bytes;
    for (const uint8_t* strip = rows.cells; strip < end; strip += 16) {
      Time found[16 / sizeof(T)];
      transposed([&](int lane) INLINED { return strip + offsets[lane]; }, found);
      UNROLL
      for (const Time& time : found) {
        if (in_bytes) *target++ = time & 0xFF;
        *target++ = in_bytes ? time >> 8 : time;
      }
    }
    return {slots + slot * slot_cells, WIDTH};
  }

  // found[c] is cell c of the 16 bytes at each lane's address.
  template <class Address>
  static INLINE void transposed(Address address, Time* found) {
    constexpr int SIZE = 16 / sizeof(T);
    UNROLL
    for (int r = 0; r < SIZE; ++r)
      found[r] = (Time)load_blocks([&](int b) INLINED { return address(SIZE * b + r); });
    transpose<T>(found);
  }

 private:
  // Interleaving works inside each block, so block b must hold piece b of each half.
  template <size_t... PIECE>
  static INLINE Longs deal(Longs pieces, std::index_sequence<PIECE...>) {
    return SHUFFLE(Longs, pieces, pieces, (PIECE / 2 + PIECE % 2 * BLOCKS)...);
  }
};
