// Runs instructions over a tile. Include a back end from simd/ first.
#pragma once

#include "interpreter/instructions.hpp"
#include "kernels/time_series.hpp"

namespace factorc::FACTORC_ISA {

// Rows of an operand. A constant is one vector with a step of 0.
template <class V>
struct Strip {
  const V* rows;
  ptrdiff_t step;
};

template <class V>
using Elementwise = void (*)(V* out, ptrdiff_t count, Strip<V> a, Strip<V> b, Strip<V> c);

template <class V>
class Execution {
 public:
  static void runStage(const Tile& tile) {
    const auto& instructions = *static_cast<const Span<Instruction>*>(tile.context);
    for (size_t i = 0; i < instructions.size; ++i) Execution(tile, instructions.data[i]).execute();
  }

 private:
  const Tile& tile_;
  const Instruction& is_;

  Execution(const Tile& tile, const Instruction& instruction) : tile_(tile), is_(instruction) {}

  Operand operand(int index) const { return is_.operands.data[index].rows; }

  // `spare` is room for a constant.
  Strip<V> stripOf(int index, int block, V* spare) const {
    if (operand(index).column >= 0) return {rowsOf<V>(tile_, operand(index), block), 1};
    *spare = all<V>(is_.operands.data[index].constant);
    return {spare, 0};
  }

  void execute() const {
    switch (is_.kind) {
      case Instruction::Kind::kLoad:
        return loadInput<V>(tile_, is_.result, is_.index);
      case Instruction::Kind::kStore:
        return storeOutput<V>(tile_, is_.index, operand(0));
      case Instruction::Kind::kRecorded:
        return computedOrRecorded<V>(tile_, is_.result, operand(0), is_.index);
      case Instruction::Kind::kKernel:
        return run<V>(tile_, reinterpret_cast<Kernel<V>>(is_.kernel), is_.result, operand(0), operand(1),
                      {is_.length, is_.minPeriods, is_.parameter}, is_.index);
      case Instruction::Kind::kElementwise:
        return writeColumn<V>(tile_, is_.result, [this](int block, V* out) {
          V spare[3];
          reinterpret_cast<Elementwise<V>>(is_.kernel)(out, tile_.rows, stripOf(0, block, spare),
                                                       stripOf(1, block, spare + 1), stripOf(2, block, spare + 2));
        });
      case Instruction::Kind::kAccumulator:
        return writeColumn<V>(tile_, is_.result, [this](int block, V* out) { accumulate(block, out); });
      case Instruction::Kind::kFold:
        return writeColumn<V>(tile_, is_.result, [this](int block, V* out) { fold(block, out); });
    }
  }

  // Evaluates the body for `count` rows from `row`; `values` has that many vectors for each node.
  void evaluate(int block, int row, int count, V* values, Strip<V>* strips, const V* previous, Strip<V> element,
                Strip<V> position) const {
    for (size_t i = 0; i < is_.body.size; ++i, values += count) {
      const BodyNode& node = is_.body.data[i];
      if (node.kind == BodyNode::Kind::kOperator) {
        const int* from = node.operands;
        reinterpret_cast<Elementwise<V>>(node.kernel)(values, count, strips[from[0]], strips[from[1]], strips[from[2]]);
        strips[i] = {values, 1};
      } else if (node.kind == BodyNode::Kind::kArgument) {
        strips[i] = stripOf(node.operands[0], block, values);
        strips[i].rows += row * strips[i].step;
      } else {
        strips[i] = node.kind == BodyNode::Kind::kPrevious  ? Strip<V>{previous + node.operands[0], 1}
                    : node.kind == BodyNode::Kind::kElement ? element
                                                            : position;
      }
    }
  }

  FACTORC_NOINLINE void accumulate(int block, V* out) const {
    V values[kMaxBodyNodes], last[kMaxCarried], previous[kMaxCarried];
    Strip<V> strips[kMaxBodyNodes];
    const Carried* const carried = is_.carried.data;
    const int count = static_cast<int>(is_.carried.size);
    for (int i = 0; i < count; ++i) last[i] = loadAccumulator<V>(tile_, is_.index, block, i);
    for (int t = 0; t < tile_.rows; ++t) {
      for (int i = 0; i < count; ++i) previous[i] = firstPresent(last[i], all<V>(carried[i].initial));
      evaluate(block, t, 1, values, strips, previous, {previous, 0}, {previous, 0});
      for (int i = 0; i < count; ++i) last[i] = firstPresent(*strips[carried[i].next].rows, last[i]);
      out[t] = last[is_.output];
    }
    for (int i = 0; i < count; ++i) saveAccumulator(tile_, is_.index, block, i, last[i]);
  }

  // Rows do not depend on each other here, so several go through the body at once.
  FACTORC_NOINLINE void fold(int block, V* out) const {
    constexpr int kMostRows = 32;
    V values[kMaxBodyNodes], previous[kMostRows];
    Strip<V> strips[kMaxBodyNodes];
    Folding<V> foldings[kMostRows];
    const int fitting = kMaxBodyNodes / static_cast<int>(is_.body.size),
              most = fitting < kMostRows ? fitting : kMostRows;
    for (int row = 0; row < tile_.rows; row += most) {
      const int count = tile_.rows - row < most ? tile_.rows - row : most;
      for (int t = 0; t < count; ++t) foldings[t] = Folding<V>::from(all<V>(is_.carried.data->initial));
      for (int position = 1; position <= is_.length; ++position) {
        const V *elements = rowsOf<V>(tile_, operand(0), block) + row + position - is_.length, at = all<V>(position);
        for (int t = 0; t < count; ++t) previous[t] = foldings[t].result;
        evaluate(block, row, count, values, strips, previous, {elements, 1}, {&at, 0});
        const Strip<V> next = strips[is_.carried.data->next];
        for (int t = 0; t < count; ++t) foldings[t].take(elements[t], next.rows[t * next.step]);
      }
      for (int t = 0; t < count; ++t) out[row + t] = foldings[t].finish(is_.minPeriods);
    }
  }
};

}  // namespace factorc::FACTORC_ISA
