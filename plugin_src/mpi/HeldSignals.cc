#include "HeldSignals.h"

#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>
#include <utility>

namespace spinvel::held_signals {

namespace {

constexpr int numbers[2] = {SIGINT, SIGTERM};
struct sigaction programs[2];
std::atomic<unsigned> flags{0};
bool is_holding = false;

void note(int number) {
    const unsigned k = number == numbers[1], flag = 1u << k;
    if (flags.fetch_or(flag) & flag) {
        flags.fetch_and(~flag);
        sigaction(number, &programs[k], nullptr);
        raise(number);
    }
}

/// A batch system signals all ranks, though not at the same moment. If a rank's own signal came
/// after the one that is raised for it, it would interrupt the handler.
void wait_for_own(unsigned wanted) {
    using namespace std::chrono_literals;
    for (auto waited = 0ms; waited < 500ms && (flags & wanted) != wanted; waited += 5ms)
        std::this_thread::sleep_for(5ms);
}

} // namespace

void hold() {
    if (std::exchange(is_holding, true))
        return;
    struct sigaction ours = {};
    ours.sa_handler = note;
    ours.sa_flags = SA_RESTART;
    for (const unsigned k : {0, 1}) {
        sigaction(numbers[k], nullptr, &programs[k]);
        if (programs[k].sa_handler != SIG_IGN)
            sigaction(numbers[k], &ours, nullptr);
    }
}

unsigned noted() { return flags; }

void release(unsigned noted_anywhere) {
    if (!std::exchange(is_holding, false))
        return;
    wait_for_own(noted_anywhere);
    for (const unsigned k : {0, 1}) {
        struct sigaction present;
        sigaction(numbers[k], nullptr, &present);
        if (present.sa_handler == note) // or the program has set a new one meanwhile
            sigaction(numbers[k], &programs[k], nullptr);
    }
    const unsigned due = flags.exchange(0) | noted_anywhere;
    for (const unsigned k : {0, 1})
        if (due >> k & 1)
            raise(numbers[k]);
}

} // namespace spinvel::held_signals
