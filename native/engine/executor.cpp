#include "engine/executor.hpp"

#include <chrono>
#include <system_error>

#include "engine/cpu.hpp"
#include "engine/error.hpp"

namespace factorc {
namespace {

// Stages follow each other within microseconds, and waking a sleeping thread takes longer than that.
constexpr std::chrono::microseconds kWaitBeforeSleep(300);

}  // namespace

Executor::Executor(int threads) {
  if (threads < 1 || threads > kMaxThreads) {
    throw Error("INVALID_ARGUMENT", "threads must be from 1 to " + std::to_string(kMaxThreads) + ".");
  }
  stretches_ = std::vector<Stretch>(threads);
  workers_.reserve(threads - 1);
  try {
    for (int seat = 1; seat < threads; ++seat) {
      workers_.emplace_back([this, seat] {
        const IeeeArithmetic ieee;
        while (waitForWork()) drain(seat);
      });
    }
  } catch (const std::system_error& error) {
    stop();
    throw Error("LIMIT_EXCEEDED",
                "Could not start " + std::to_string(threads) + " threads (" + error.what() + "); ask for fewer.");
  }
}

Executor::~Executor() { stop(); }

void Executor::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void Executor::run(int tasks, const void* context, Call call) {
  if (tasks <= 1 || workers_.empty() || busy_.exchange(true)) {
    for (int task = 0; task < tasks; ++task) call(context, task, 0);
    return;
  }
  context_ = context;
  call_ = call;
  const int64_t seats = threads();
  for (int seat = 0; seat < seats; ++seat) {
    stretches_[seat].next.store(static_cast<int>(seat * int64_t{tasks} / seats), std::memory_order_relaxed);
    stretches_[seat].end = static_cast<int>((seat + 1) * int64_t{tasks} / seats);
  }
  unfinished_ = tasks;
  unclaimed_ = tasks;
  if (sleepers_ > 0) {
    const std::lock_guard lock(mutex_);
    wake_.notify_all();
  }
  drain(0);
  while (unfinished_ > 0) std::this_thread::yield();
  busy_ = false;
}

// The caller has claimed a task, so one is left somewhere.
int Executor::takeTask(int seat) {
  for (size_t from = seat;; from = (from + 1) % stretches_.size()) {
    Stretch& stretch = stretches_[from];
    if (stretch.next >= stretch.end) continue;
    if (const int task = stretch.next++; task < stretch.end) return task;
  }
}

void Executor::drain(int seat) {
  for (int left = unclaimed_; left > 0;) {
    if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
    call_(context_, takeTask(seat), seat);
    --unfinished_;
    left = unclaimed_;
  }
}

bool Executor::waitForWork() {
  const auto deadline = std::chrono::steady_clock::now() + kWaitBeforeSleep;
  do {
    if (unclaimed_ > 0) return true;
    std::this_thread::yield();
  } while (std::chrono::steady_clock::now() < deadline);
  std::unique_lock lock(mutex_);
  ++sleepers_;
  wake_.wait(lock, [this] { return stopping_ || unclaimed_ > 0; });
  --sleepers_;
  return !stopping_;
}

}  // namespace factorc
