#include "interpreter/program.hpp"

#include <cmath>
#include <cstring>
#include <deque>
#include <unordered_map>

#include "engine/cpu.hpp"
#include "engine/error.hpp"
#include "interpreter/instructions.hpp"

namespace factorc {
namespace {

constexpr int kMaxWindow = 100'000, kMaxHistory = 1'000'000, kMaxCount = 10'000'000;
constexpr int64_t kMaxLookback = int64_t{1} << 40;

void require(bool holds) {
  if (!holds) throw Error("INVALID_ARGUMENT", "The interpreter was given a malformed program.");
}

const Interpreter& interpreterFor([[maybe_unused]] Isa isa, Dtype dtype) {
  const bool single = dtype == Dtype::kFloat32;
#ifdef __x86_64__
  if (isa == Isa::kAvx512) return single ? avx512::kFloat32 : avx512::kFloat64;
  if (isa == Isa::kAvx2) return single ? avx2::kFloat32 : avx2::kFloat64;
#endif
  return single ? portable::kFloat32 : portable::kFloat64;
}

// Reads a program, and owns all that its ModuleSpec points to.
class Program {
 public:
  ModuleSpec spec{};

  Program(std::vector<double> code, std::vector<std::string> texts) : code_(std::move(code)), texts_(std::move(texts)) {
    spec.name = text();
    spec.dtype = static_cast<Dtype>(below(2));
    const int isa = below(static_cast<int>(bestIsa()) + 1);
    const Interpreter& interpreter = interpreterFor(static_cast<Isa>(isa), spec.dtype);
    for (const KernelEntry& entry : interpreter.kernels()) kernels_.emplace(entry.name, &entry);

    spec.inputs = list([&] { return text(); });
    spec.outputs = list([&] { return OutputSpec{text(), between(-1, kMaxLookback)}; });
    recursives_ = below(kMaxCount);
    spec.columns = list([&] { return ColumnSpec{below(kMaxCount), below(kMaxHistory + 1), below(2) == 1}; });
    spec.crossStages = list([&] {
      stages_.push_back({interpreter.runStage, &instructions_.emplace_back(list([&] { return readInstruction(); }))});
      return list([&] { return readJob(); });
    });
    if (below(2)) readStream();
    require(next_ == code_.size() && !stages_.empty() && (spec.stream || recursives_ == 0));
    variant_ = {stages_.data(), {states_.data(), states_.size()}};
    spec.variants[isa] = &variant_;
  }

 private:
  double number() {
    require(next_ < code_.size());
    return code_[next_++];
  }

  int64_t between(int64_t least, int64_t most) {
    const double value = number();
    require(value >= least && value <= most && value == std::floor(value));
    return static_cast<int64_t>(value);
  }

  int below(size_t end) { return static_cast<int>(between(0, static_cast<int64_t>(end) - 1)); }
  const char* text() { return texts_[below(texts_.size())].c_str(); }

  // A count, then that many items.
  template <class Read, class Item = std::invoke_result_t<Read>>
  Span<Item> list(Read read) {
    const auto items = std::make_shared<std::vector<Item>>();
    for (int count = below(kMaxCount); count > 0; --count) items->push_back(read());
    lists_.push_back(items);
    return {items->data(), items->size()};
  }

  const KernelEntry& kernel(bool elementwise) {
    const auto found = kernels_.find(text());
    require(found != kernels_.end() && found->second->elementwise == elementwise);
    return *found->second;
  }

  // A column of which `reach` more rows are read.
  Operand operand(int reach) {
    const Operand read{below(spec.columns.size), below(kMaxHistory + 1)};
    require(read.lag + reach <= spec.columns.data[read.column].history);
    return read;
  }

  int addState(StateSpec state) {
    states_.push_back(state);
    return static_cast<int>(states_.size()) - 1;
  }

  int vectorsPerField() const { return spec.dtype == Dtype::kFloat32 ? 2 : 1; }

  Instruction readInstruction() {
    using Kind = Instruction::Kind;
    Instruction is{};
    is.kind = static_cast<Kind>(below(static_cast<int>(Kind::kFold) + 1));
    if (is.kind != Kind::kStore) is.result = below(spec.columns.size);
    is.length = 1;
    if (is.kind == Kind::kKernel || is.kind == Kind::kFold) {
      is.length = static_cast<int>(between(1, kMaxWindow));
      is.minPeriods = below(kMaxWindow + 1);
    }
    const bool takesConstants = is.kind == Kind::kElementwise || is.kind == Kind::kAccumulator;
    is.operands = list([&] {
      return takesConstants && below(2) ? Value{{-1, 0}, number()} : Value{operand(is.length - 1), 0};
    });
    const size_t count = is.operands.size;
    switch (is.kind) {
      case Kind::kLoad:
        is.index = below(spec.inputs.size);
        break;
      case Kind::kStore:
      case Kind::kRecorded:
        require(count == 1);
        is.index = below((is.kind == Kind::kStore ? spec.outputs.size : spec.inputs.size) + recursives_);
        break;
      case Kind::kElementwise:
        require(count == 3);
        is.kernel = kernel(true).kernel;
        break;
      case Kind::kKernel: {
        const KernelEntry& entry = kernel(false);
        is.kernel = entry.kernel;
        is.parameter = number();
        is.index = entry.state ? addState(entry.state(is.length)) : -1;
        // A quantile's level and count become positions in memory.
        const bool inRange = is.parameter >= 0 && is.parameter <= 1 && is.minPeriods > 0;
        require(count == 2 && (inRange || !std::strstr(entry.name, "Quantile")));
        break;
      }
      case Kind::kAccumulator:
      case Kind::kFold:
        readStep(is);
    }
    return is;
  }

  void readStep(Instruction& is) {
    is.carried = list([&] { return Carried{number(), below(kMaxBodyNodes)}; });
    const int count = static_cast<int>(is.carried.size);
    const bool folds = is.kind == Instruction::Kind::kFold;
    require(count <= (folds ? 1 : kMaxCarried) && (!folds || is.operands.size > 0));
    is.output = below(count);
    is.body = readBody(is.operands.size, count);
    for (const Carried& carried : is.carried) require(carried.next < static_cast<int>(is.body.size));
    if (!folds) is.index = addState({count * vectorsPerField(), 0});
  }

  Span<BodyNode> readBody(size_t arguments, int carried) {
    int earlier = 0;
    const Span<BodyNode> body = list([&] {
      BodyNode node{static_cast<BodyNode::Kind>(below(static_cast<int>(BodyNode::Kind::kPosition) + 1)), nullptr, {}};
      if (node.kind == BodyNode::Kind::kArgument) node.operands[0] = below(arguments);
      if (node.kind == BodyNode::Kind::kPrevious) node.operands[0] = below(carried);
      if (node.kind == BodyNode::Kind::kOperator) {
        node.kernel = kernel(true).kernel;
        for (int& from : node.operands) from = below(earlier);
      }
      ++earlier;
      return node;
    });
    require(body.size >= 1 && body.size <= kMaxBodyNodes);
    return body;
  }

  CrossJob readJob() {
    const CrossJob job{static_cast<CrossKind>(below(static_cast<int>(CrossKind::kLast) + 1)), below(spec.columns.size),
                       operand(0), operand(0)};
    require(job.kind != CrossKind::kCustom);
    for (const int column : {job.result, job.x.column, job.y.column}) require(spec.columns.data[column].shared);
    return job;
  }

  void readStream() {
    stream_.fingerprint = text();
    stream_.depth = between(0, kMaxLookback);
    const Span<int64_t> depths = list([&] { return between(0, stream_.depth); });
    stream_.inputDepths = depths.data;
    stream_.recursives = list([&] {
      const RecursiveSpec recursive{between(0, stream_.depth), below(100), below(states_.size())};
      const StateSpec& state = states_[recursive.state];
      require(state.rebuildRows == 0 && state.vectors == recursive.fields * vectorsPerField());
      return recursive;
    });
    require(std::strlen(stream_.fingerprint) == 64 && depths.size == spec.inputs.size &&
            stream_.recursives.size == recursives_);
    spec.stream = &stream_;
  }

  const std::vector<double> code_;
  const std::vector<std::string> texts_;
  size_t next_ = 0, recursives_ = 0;
  std::unordered_map<std::string_view, const KernelEntry*> kernels_;
  std::vector<std::shared_ptr<void>> lists_;
  std::deque<Span<Instruction>> instructions_;
  std::vector<Stage> stages_;
  std::vector<StateSpec> states_;
  StreamSpec stream_{};
  Variant variant_{};
};

}  // namespace

std::shared_ptr<const Module> interpretedModule(std::vector<double> code, std::vector<std::string> texts) {
  const auto program = std::make_shared<const Program>(std::move(code), std::move(texts));
  return std::make_shared<const Module>(program->spec, program);
}

}  // namespace factorc
