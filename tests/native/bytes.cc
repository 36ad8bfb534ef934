// Counts the bytes that a step on a grid moves, between two builds of the list.

#include "FusedCases.h"
#include "Traffic.h"
#include "gpu/HostLauncher.h"

using namespace spinvel;

struct Metered {
    static inline size_t bytes = 0;

    template <class Kernel, class Finish>
    static void
    launch(const Kernel& kernel, Members members, GridShape shape, const Finish& finish) {
        traffic::start();
        HostLauncher<Shuffled>::launch(kernel, members, shape, finish);
        bytes += traffic::stop();
    }
};

int main() {
    // Counted in HOOMD's source, for ConstantVolume and one pair force in this fluid, without
    // spins.
    constexpr double stock_hoomd = 610;
    // A site, a motion and a force are each written and read.
    constexpr double least = 6 * 32;

    const Fluid fluid(16384, false);
    Verdicts verdicts;
    for (const FusedCase& kind : fused_cases) {
        if (kind.eta != 0)
            continue;
        Arrays a(fluid);
        FusedGrid<Metered> fused(a, {nullptr, a.n});
        Metered::bytes = 0;
        fused.advance(kind.step(fluid, 0));
        const double bytes = double(Metered::bytes) / a.n;
        verdicts.add(std::string(kind.name) + ": bytes per particle",
                     bytes < least ? NAN : bytes,
                     stock_hoomd);
    }
    return verdicts.exit_status();
}
