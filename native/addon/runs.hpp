#pragma once

#include <napi.h>

namespace factorc::addon {

// (module, executor, stocks, rows, inputs, outputs)
Napi::Value run(const Napi::CallbackInfo& info);

// The same, then (pin, done). Returns a function that cancels the run; `done(error, finished)` is called either way.
Napi::Value runAsync(const Napi::CallbackInfo& info);

}  // namespace factorc::addon
