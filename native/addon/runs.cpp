// Batch runs. All take (module, executor, stocks, rows, inputs, outputs, whether the outputs are all new, present).
#include "addon/arguments.hpp"
#include "addon/batch_arrays.hpp"
#include "addon/exports.hpp"
#include "engine/machine.hpp"

namespace factorc::addon {
namespace {

struct Batch {
  std::shared_ptr<const Module> module;
  std::shared_ptr<Executor> executor;
  int stocks;
  BatchArrays arrays;
  bool outputsAreNew;

  explicit Batch(const Napi::CallbackInfo& info)
      : module(Handle<const Module>::get(info[0])),
        executor(Handle<Executor>::get(info[1])),
        stocks(static_cast<int>(integerOf(info[2], kMaxStocks))),
        arrays(*module, info[4], info[5], info[7], stocks, integerOf(info[3], kMaxBatchRows)),
        outputsAreNew(info[6].ToBoolean()) {
    // Before any of the outputs' pages is touched.
    requireMemory(0, outputBytes(*module, stocks, arrays.arrays().rows));
  }

  bool compute(const std::atomic<bool>* cancelled) const {
    const Arrays all = arrays.arrays();
    executor->forEach(outputsAreNew ? static_cast<int>(module->spec.outputs.size) : 0, [&](int output, int) {
      if (!cancelled || !*cancelled) mapEagerly(all.outputs[output], all.rows * stocks * module->elementBytes());
    });
    return runBatch(module, executor, stocks, all, cancelled);
  }
};

class BackgroundRun : public Napi::AsyncWorker {
 public:
  const std::shared_ptr<std::atomic<bool>> cancelled = std::make_shared<std::atomic<bool>>(false);

  BackgroundRun(const Napi::Function& done, Batch batch, const Napi::CallbackInfo& info)
      : AsyncWorker(done, "factorc.run"), batch_(std::move(batch)) {
    Receiver().Set("inputs", info[4]);
    Receiver().Set("outputs", info[5]);
    Receiver().Set("present", info[7]);
  }

  void Execute() override {
    try {
      finished_ = batch_.compute(cancelled.get());
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  std::vector<napi_value> GetResult(Napi::Env env) override {
    try {
      return {env.Null(), translatingErrors(env, [&] {
                if (failure_) std::rethrow_exception(failure_);
                return Napi::Boolean::New(env, finished_);
              })};
    } catch (const Napi::Error& error) {
      return {error.Value()};
    }
  }

 private:
  Batch batch_;
  bool finished_ = false;
  std::exception_ptr failure_;
};

Napi::Value run(const Napi::CallbackInfo& info) {
  Batch(info).compute(nullptr);
  return info.Env().Undefined();
}

// Refuses what a run would, and computes nothing.
Napi::Value checkRun(const Napi::CallbackInfo& info) {
  const Batch batch(info);
  return info.Env().Undefined();
}

// Also takes (pin, done). Returns a function that cancels the run; `done(error, finished)` is called either way.
Napi::Value runAsync(const Napi::CallbackInfo& info) {
  if (!info[9].IsFunction()) throw Error("INVALID_ARGUMENT", "Expected a callback.");
  Batch batch(info);
  if (info[8].ToBoolean() && !batch.arrays.pin()) throw Error("INVALID_ARRAY", "The arrays cannot be pinned.");
  auto* run = new BackgroundRun(info[9].As<Napi::Function>(), std::move(batch), info);
  const auto cancelled = run->cancelled;
  run->Queue();
  return Napi::Function::New(info.Env(), [cancelled](const Napi::CallbackInfo&) { *cancelled = true; });
}

}  // namespace

void exportRuns(Napi::Object exports) {
  exportFunction(exports, "run", run);
  exportFunction(exports, "checkRun", checkRun);
  exportFunction(exports, "runAsync", runAsync);
  exports.Set("canPinArrays", canPinArrays());
}

}  // namespace factorc::addon
