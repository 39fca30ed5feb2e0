// A thread pool. The thread that asks for work does its share of it.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

namespace factorc {

constexpr int kMaxThreads = 1024;

class Executor {
 public:
  explicit Executor(int threads);
  ~Executor();

  int threads() const { return static_cast<int>(workers_.size()) + 1; }

  // Calls `work(task, seat)` for each task and returns when all are done; it allocates nothing. Tasks that run at the
  // same time have different seats, below threads(). While the pool serves another caller, this one works alone.
  template <class Work>
  void forEach(int tasks, const Work& work) {
    run(tasks, &work,
        [](const void* context, int task, int seat) { (*static_cast<const Work*>(context))(task, seat); });
  }

 private:
  using Call = void (*)(const void* context, int task, int seat);

  void run(int tasks, const void* context, Call call);
  void drain(int seat);
  int takeTask(int seat);
  bool waitForWork();
  void stop();

  // Each seat has a stretch of the tasks, and takes from others' only when its own is done. So a thread meets the same
  // stocks in every stage, and threads seldom write to one cache line.
  struct alignas(64) Stretch {
    std::atomic<int> next;
    int end;
  };
  std::vector<Stretch> stretches_;
  std::vector<std::thread> workers_;
  std::atomic<bool> busy_{false};
  // A thread reads these and the stretches only between claiming a task and finishing it, when they cannot change.
  const void* context_ = nullptr;
  Call call_ = nullptr;
  alignas(64) std::atomic<int> unclaimed_{0};
  alignas(64) std::atomic<int> unfinished_{0};
  std::atomic<int> sleepers_{0};
  std::mutex mutex_;
  std::condition_variable wake_;
  bool stopping_ = false;
};

}  // namespace factorc
