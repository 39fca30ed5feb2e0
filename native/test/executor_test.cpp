#include "test/fixtures.hpp"

namespace factorc::test {
namespace {

// Returns how many of the rounds ran a task twice or not at all, or had two tasks in one seat at once.
int faultyRounds(Executor& executor, int rounds) {
  int faulty = 0;
  for (int round = 0; round < rounds; ++round) {
    std::vector<std::atomic<int>> runs(round % 9), sitting(executor.threads());
    std::atomic<bool> clash{false};
    executor.forEach(static_cast<int>(runs.size()), [&](int task, int seat) {
      if (++sitting.at(seat) != 1) clash = true;
      ++runs.at(task);
      --sitting.at(seat);
    });
    for (const auto& count : runs) clash = clash || count != 1;
    faulty += clash;
    // Long enough for the workers to fall asleep.
    if (round % 500 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return faulty;
}

TEST(ExecutorTest, RunsEachTaskOnce) {
  for (const int threads : {1, 2, 7}) {
    Executor executor(threads);
    EXPECT_EQ(faultyRounds(executor, 5000), 0);
  }
}

TEST(ExecutorTest, ServesTwoCallersAtOnce) {
  Executor executor(3);
  std::thread other([&] { EXPECT_EQ(faultyRounds(executor, 5000), 0); });
  EXPECT_EQ(faultyRounds(executor, 5000), 0);
  other.join();
}

}  // namespace
}  // namespace factorc::test
