// A time-series stage as data: one instruction for each node, each a call to a kernel that is already built.
#pragma once

#include "abi.hpp"

namespace factorc {

constexpr int kMaxBodyNodes = 1000, kMaxCarried = 16;

// A kernel, with its type erased.
using AnyKernel = void (*)();

struct KernelEntry {
  // An element-wise operator's name, or the C++ that the code generator writes for a kernel.
  const char* name;
  AnyKernel kernel;
  bool elementwise;
  // Null if the kernel has no state.
  StateSpec (*state)(int length);
};

// A column, or a constant where `column` is negative.
struct Value {
  Operand rows;
  double constant;
};

// A node of an Accumulator's or a fold's step.
struct BodyNode {
  enum class Kind { kOperator, kPrevious, kArgument, kElement, kPosition } kind;
  AnyKernel kernel;
  // Earlier nodes, or for an argument the instruction's operand, or for a previous value its number.
  int operands[3];
};

// A value that a step carries from row to row, and the node that gives its next.
struct Carried {
  double initial;
  int next;
};

struct Instruction {
  enum class Kind { kLoad, kStore, kRecorded, kElementwise, kKernel, kAccumulator, kFold } kind;
  int result;
  // An input, an output or a state.
  int index;
  AnyKernel kernel;
  int length, minPeriods;
  double parameter;
  Span<Value> operands;
  Span<BodyNode> body;
  Span<Carried> carried;
  // Which of those is the result.
  int output;
};

// The interpreter for one instruction set and dtype. A stage's context is a Span<Instruction>.
struct Interpreter {
  void (*runStage)(const Tile&);
  Span<KernelEntry> (*kernels)();
};

#define FACTORC_DECLARE_INTERPRETERS(isa)      \
  namespace isa {                              \
  extern const Interpreter kFloat32, kFloat64; \
  }
FACTORC_DECLARE_INTERPRETERS(portable)
FACTORC_DECLARE_INTERPRETERS(avx2)
FACTORC_DECLARE_INTERPRETERS(avx512)
#undef FACTORC_DECLARE_INTERPRETERS

}  // namespace factorc
