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
  typedef T Unaligned __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(T))));
  static constexpr int WIDTH = LANES<T>;
  static constexpr int TOGETHER =
      sizeof(T) == 2 ? 8 : 2;  // Wide lanes are too rare to compile more.
  static constexpr T NO_TIME = std::numeric_limits<T>::max();
  static constexpr Sum NO_COST = std::numeric_limits<Sum>::max();

  // Ready times are a column too. With one stride for all, a loop over the machines needs one
  // counter.
  struct Column {
    T* first;
    ptrdiff_t stride;
    INLINE Time operator[](int k) const {
      return *reinterpret_cast<const Unaligned*>(first + k * stride);
    }
    INLINE void set(int k, Time time) const {
      *reinterpret_cast<Unaligned*>(first + k * stride) = time;
    }
    INLINE Column mirrored(int machines) const {
      return {first + (machines - 1) * stride, -stride};
    }
  };
  using ReadyTimes = Column;

  Rows rows;
  T* slots;  // (machines and some to spare, stride). A row starts with two gathers and two ready
             // times.

  Pack(Rows rows, int machines, int stride, Buffer<T>& memory) : rows(rows) {
    memory.resize(round_up(machines, 16) * stride);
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

  INLINE ReadyTimes ready(int which, ptrdiff_t stride) const {
    return {slots + (2 + which) * WIDTH, stride};
  }
  static INLINE Column column(T* first, ptrdiff_t stride) { return {first, stride}; }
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
  INLINE Column gather(const Model& model, const int* first, const int* second, int slot,
                       ptrdiff_t stride) const {
    const int row_bytes = model.kind.machines * rows.cell_bytes;
    alignas(VECTOR_BYTES) unsigned offsets[WIDTH];
    UNROLL
    for (int lane = 0; lane < WIDTH; lane += LANES<int>)
      ::store(offsets + lane, (Words)((::load(first + lane) + ::load(second + lane)) * row_bytes));
    gather_apart(offsets, row_bytes, slot, stride);
    return {slots + slot * WIDTH, stride};
  }

  // Each lane's row, by where it starts in bytes.
  INLINE Column gather(const unsigned* offsets, int row_bytes, int slot, ptrdiff_t stride) const {
    Column target{slots + slot * WIDTH, stride};
    if (sizeof(T) == 2 && rows.cell_bytes == 1) {
      gather_strips<2>(offsets, row_bytes, target);
    } else {
      gather_strips<1>(offsets, row_bytes, target);
    }
    return target;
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
  OUTLINE void gather_apart(const unsigned* offsets, int row_bytes, int slot,
                            ptrdiff_t stride) const {
    gather(offsets, row_bytes, slot, stride);
  }

  // A cell of a vector holds PACKED times. The compiler drops what a short last strip does not use.
  template <int PACKED>
  INLINE void gather_strips(const unsigned* offsets, int bytes, Column target) const {
    constexpr int SIZE = 16 / sizeof(T);
    const uint8_t* strip = rows.cells;
    const auto take = [&](int cells) INLINED {
      const unsigned* const fresh = opaque(offsets);  // Or all are kept, and spill.
      Time found[SIZE];
      transposed([&](int lane) INLINED { return strip + fresh[lane]; }, found);
      UNROLL
      for (int k = 0; k < cells * PACKED; ++k) {
        const Time cell = found[k / PACKED];
        target.set(0, PACKED == 1 ? cell : k % 2 ? cell >> 8 : cell & 0xFF);
        target.first = opaque(target.first + target.stride);
      }
      strip += 16;
    };
    for (; bytes > 12; bytes -= 16) take(SIZE);
    if (bytes > 4) return take(SIZE * 3 / 4);
    if (bytes > 0) take(SIZE / 4);
  }

  // Interleaving works inside each block, so block b must hold piece b of each half.
  template <size_t... PIECE>
  static INLINE Longs deal(Longs pieces, std::index_sequence<PIECE...>) {
    return SHUFFLE(Longs, pieces, pieces, (PIECE / 2 + PIECE % 2 * BLOCKS)...);
  }
};
