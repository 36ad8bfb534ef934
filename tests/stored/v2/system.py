from dataclasses import dataclass

import hoomd_spinvel as sv


@dataclass(frozen=True)
class Paramagnet(sv.protocols.System):
    K: float
    h: float = 0.5

    def snapshot(self, communicator):
        return sv.state.polar(12, self.K, communicator=communicator)

    def forces(self):
        return [sv.force.ExternalField((self.h, 0))]
