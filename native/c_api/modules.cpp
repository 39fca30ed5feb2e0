// Libraries, modules, executors and batches.
#include <algorithm>
#include <cstring>

#include "c_api/objects.hpp"
#include "engine/machine.hpp"

using namespace factorc;
using namespace factorc::c_api;

static_assert(int{FACTORC_NO_BAR} == kNoBar && int{FACTORC_BAR} == kBar && int{FACTORC_UNRANKED_BAR} == kUnrankedBar);

struct factorc_library {
  Library library;
  std::vector<std::string> names = library.moduleNames();
};

struct factorc_module {
  std::shared_ptr<const Module> module;
};

struct factorc_executor {
  std::shared_ptr<Executor> executor;
};

namespace factorc::c_api {

std::shared_ptr<const Module> moduleOf(const factorc_module* module) { return required(module, "module")->module; }

std::shared_ptr<Executor> executorOf(const factorc_executor* executor) {
  return executor ? executor->executor : std::make_shared<Executor>(1);
}

void checkInputs(const Module& module, const void* const* inputs, size_t rows) {
  if (rows > kMaxBatchRows) throw Error("LIMIT_EXCEEDED", "No array can have " + std::to_string(rows) + " rows.");
  for (size_t input = 0; input < module.spec.inputs.size && rows > 0; ++input) {
    if (!required(inputs, "inputs")[input]) {
      throw Error("MISSING_INPUT",
                  "The " + describeArray(module.spec, input) + " is NULL. Pass an array for each input.");
    }
  }
}

namespace {

factorc_status find(const factorc_module* module, const char* name, size_t* index, const char* kind,
                    const char* (*nameAt)(const factorc_module*, size_t)) {
  return guarded([&] {
    required(module, "module"), required(name, "name"), required(index, kind);
    for (size_t at = 0; const char* known = nameAt(module, at); ++at) {
      if (std::strcmp(known, name) == 0) return void(*index = at);
    }
    throw Error("UNKNOWN_NAME", std::string("The module has no ") + kind + " \"" + name + "\".");
  });
}

}  // namespace
}  // namespace factorc::c_api

factorc_status factorc_library_load(const char* path, factorc_library** library) {
  return guarded([&] {
    factorc_library*& result = *required(library, "library");
    result = new factorc_library{Library(required(path, "path"))};
  });
}

const char* factorc_library_module_name(const factorc_library* library, size_t index) {
  return library && index < library->names.size() ? library->names[index].c_str() : nullptr;
}

factorc_status factorc_library_get_module(const factorc_library* library, const char* name, factorc_module** module) {
  return guarded([&] {
    factorc_module*& result = *required(module, "module");
    result = new factorc_module{required(library, "library")->library.module(required(name, "name"))};
  });
}

void factorc_library_free(factorc_library* library) { delete library; }

size_t factorc_module_value_size(const factorc_module* module) { return module ? module->module->elementBytes() : 0; }
size_t factorc_module_input_count(const factorc_module* module) {
  return module ? module->module->spec.inputs.size : 0;
}
size_t factorc_module_output_count(const factorc_module* module) {
  return module ? module->module->spec.outputs.size : 0;
}

const char* factorc_module_input_name(const factorc_module* module, size_t input) {
  return input < factorc_module_input_count(module) ? module->module->spec.inputs.data[input] : nullptr;
}

const char* factorc_module_output_name(const factorc_module* module, size_t output) {
  return output < factorc_module_output_count(module) ? module->module->spec.outputs.data[output].name : nullptr;
}

int64_t factorc_module_lookback(const factorc_module* module, size_t output) {
  return output < factorc_module_output_count(module) ? module->module->spec.outputs.data[output].lookback : -1;
}

factorc_status factorc_module_find_input(const factorc_module* module, const char* name, size_t* input) {
  return find(module, name, input, "input", factorc_module_input_name);
}

factorc_status factorc_module_find_output(const factorc_module* module, const char* name, size_t* output) {
  return find(module, name, output, "output", factorc_module_output_name);
}

void factorc_module_free(factorc_module* module) { delete module; }

factorc_status factorc_executor_create(size_t threads, factorc_executor** executor) {
  return guarded([&] {
    factorc_executor*& result = *required(executor, "executor");
    const size_t wanted = threads > 0 ? threads : std::min<size_t>(usableCores(), kMaxThreads);
    result =
        new factorc_executor{std::make_shared<Executor>(static_cast<int>(std::min<size_t>(wanted, kMaxThreads + 1)))};
  });
}

void factorc_executor_free(factorc_executor* executor) { delete executor; }

factorc_status factorc_run(const factorc_module* module, const factorc_executor* executor, size_t stocks, size_t rows,
                           const void* const* inputs, void* const* outputs) {
  return factorc_run_present(module, executor, stocks, rows, inputs, nullptr, outputs);
}

factorc_status factorc_run_present(const factorc_module* module, const factorc_executor* executor, size_t stocks,
                                   size_t rows, const void* const* inputs, const uint8_t* present,
                                   void* const* outputs) {
  return guarded([&] {
    const auto loaded = moduleOf(module);
    const int count = checkedStocks(stocks);
    checkInputs(*loaded, inputs, rows);
    if (rows == 0) return;
    const Arrays arrays{inputs, required(outputs, "outputs"), rows, present};
    checkArrays(*loaded, arrays, count);
    runBatch(loaded, executorOf(executor), count, arrays);
  });
}
