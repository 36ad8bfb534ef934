"""What is measured as the fluid coarsens."""

import hoomd_spinvel as sv


def defect_density(frame: sv.analysis.Frame) -> float:
    """Return the number of free vortices and antivortices per area."""
    return len(sv.analysis.find_defects(frame, sigma=0.7)) / frame.box.area


def correlation_length(frame: sv.analysis.Frame) -> float:
    """Return the distance at which the correlation of the spins falls to 1/e."""
    return sv.analysis.spin_correlation(frame).length
