// Makes Ctrl-C or SIGTERM on any rank reach all ranks, after the same step.
//
// A rank that stopped alone would leave its neighbours waiting for its next message. So during a
// run these signals are only noted. The ranks learn of them from the sum that each step takes
// anyway, and then each raises the signal for the handler that the program had set.
#pragma once

namespace spinvel {

/// Handlers belong to the process, and so does all of this.
namespace held_signals {

/// Each signal has one of these bits.
constexpr unsigned all_flags = 0b11;

/// From now on, notes the signals that are not ignored. A run may be stuck, or a writer's error may
/// have ended it unseen. So a signal goes to this rank's own handler if no step takes it up within
/// five seconds, or if it comes a second time.
void hold();

/// Those that have been noted on this rank.
unsigned noted();

/// Puts the program's handlers back, and raises the signals that any rank has noted. With none, it
/// raises those that came here too late for the last step.
void release(unsigned noted_anywhere = 0);

} // namespace held_signals

} // namespace spinvel
