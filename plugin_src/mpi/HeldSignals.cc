#include "HeldSignals.h"

#include <atomic>
#include <chrono>
#include <csignal>
#include <system_error>
#include <thread>
#include <utility>

#include <fcntl.h>
#include <unistd.h>

namespace spinvel::held_signals {

namespace {

constexpr int numbers[2] = {SIGINT, SIGTERM};
struct sigaction programs[2];
std::atomic<unsigned> flags{0};
bool is_holding = false;
int to_watchdog = -1; ///< a pipe, which is all that a handler may use to wake a thread

using namespace std::chrono_literals;

template <class F> bool wait_until(F holds, std::chrono::milliseconds longest) {
    for (auto waited = 0ms; waited < longest && !holds(); waited += 5ms)
        std::this_thread::sleep_for(5ms);
    return holds();
}

void note(int number) {
    const unsigned char k = number == numbers[1];
    const unsigned flag = 1u << k;
    const bool is_first = !(flags.fetch_or(flag) & flag);
    if (is_first && write(to_watchdog, &k, 1) == 1)
        return;
    flags.fetch_and(~flag);
    sigaction(number, &programs[k], nullptr);
    raise(number);
}

/// It sends a signal a second time if that is still noted after a while.
void start_watchdog() {
    int ends[2];
    if (pipe(ends) != 0)
        throw std::system_error(errno, std::generic_category(), "Opening a pipe");
    for (const int end : ends)
        fcntl(end, F_SETFD, FD_CLOEXEC);
    to_watchdog = ends[1];
    std::thread([from_handler = ends[0]] {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, nullptr);
        for (unsigned char k; read(from_handler, &k, 1) == 1;) {
            if (!wait_until([k] { return !(flags >> k & 1); }, 5s))
                kill(getpid(), numbers[k]);
        }
    }).detach();
}

} // namespace

void hold() {
    if (std::exchange(is_holding, true))
        return;
    if (to_watchdog < 0)
        start_watchdog();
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
    // A batch system signals all ranks, though not at the same moment. If a rank's own signal came
    // after the one that is raised for it, it would interrupt the handler.
    wait_until([=] { return (flags & noted_anywhere) == noted_anywhere; }, 500ms);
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
