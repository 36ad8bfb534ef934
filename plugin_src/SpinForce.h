// What all forces of this plugin share.
#pragma once

#include <hoomd/ForceCompute.h>

#include "Access.h"

namespace spinvel {

class SpinForce : public hoomd::ForceCompute {
  public:
    using ForceCompute::ForceCompute;

    /// Called at the start of a run. The spins may have been edited since the last one.
    void resetStats() override { invalidate(); }

  protected:
    /// HOOMD caches forces by time step, so every setter must call this.
    void invalidate() { m_force_compute = true; }
};

} // namespace spinvel
