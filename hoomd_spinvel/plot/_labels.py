"""The usual symbols of the quantities, for the labels of axes."""

import re

from matplotlib import cbook, mathtext

_SYMBOLS = dict(
    # Settings
    N="N",
    K="K",
    J="J",
    kT=r"k_\mathrm{B} T",
    to_kT=r"k_\mathrm{B} T_\mathrm{final}",
    to_K=r"K_\mathrm{final}",
    density=r"\rho",
    to_density=r"\rho_\mathrm{final}",
    pressure="p",
    eta=r"\eta",
    epsilon=r"\epsilon",
    zeta=r"\zeta",
    damping=r"\gamma",
    dt=r"\Delta t",
    h_x="h_x",
    h_y="h_y",
    momentum_per_particle_x="P_x / N",
    momentum_per_particle_y="P_y / N",
    bath_velocity_x=r"\alpha_x",
    bath_velocity_y=r"\alpha_y",
    # Averages
    polar_order="m",
    magnetization="m",
    magnetization_x="m_x",
    speed=r"v_\mathrm{cm}",
    energy_per_particle="E / N",
    measured_energy_per_particle="E / N",
    spin_temperature=r"k_\mathrm{B} T_\mathrm{spin}",
    translational_temperature=r"k_\mathrm{B} T_\mathrm{trans}",
    susceptibility=r"\chi",
    binder_cumulant="U_4",
    specific_heat="C / N",
    helicity_modulus=r"\Upsilon",
    measured_pressure="p",
    measured_density=r"\rho",
    free_energy="F",
    # Curves, and their variables
    r="r",
    q="q",
    x="x",
    y="y",
    time="t",
    omega=r"\omega",
    correlation="C(r)",
    radial_distribution="g(r)",
    density_distribution=r"P(\rho)",
    density_structure_factor="S(q)",
    mean_squared_displacement=r"\langle \Delta r^2 \rangle",
    cage_relative_mean_squared_displacement=r"\langle \Delta r^2 \rangle_\mathrm{cage}",
    hexatic_correlation="g_6(r)",
    translational_correlation=r"g_\mathrm{T}(r)",
    mean_number=r"\langle N \rangle",
    number_variance=r"\langle \Delta N^2 \rangle",
    mean_squared_rotation=r"\langle \Delta \theta^2 \rangle",
)
# These follow the name of what is correlated, as in spin_structure_factor.
_ENDINGS = dict(
    _dynamic_structure_factor=r"S_{}(q, \omega)",
    _structure_factor="S_{}(q)",
    _scattering="F_{}(q, t)",
    _spatial_correlation="C_{}(r)",
)


def symbol(name: str) -> str:
    """Return the label for a quantity: its symbol, or else its name in words."""
    if name in _SYMBOLS:
        return f"${_SYMBOLS[name]}$"
    for ending, pattern in _ENDINGS.items():
        if name.endswith(ending) and (subject := name.removesuffix(ending)).isalpha():
            return "$" + pattern.format(rf"\mathrm{{{subject}}}") + "$"
    if match := re.fullmatch("([A-Za-z])_([A-Za-z0-9]{1,3})", name):  # as J_AB
        return rf"${match[1]}_\mathrm{{{match[2]}}}$"
    return literal(name) if "$" in name else name.replace("_", " ")


def literal(text: str) -> str:
    """Return a user's text, with its dollars escaped if matplotlib cannot draw it as it is."""
    if cbook.is_math_text(text):
        try:
            mathtext.MathTextParser("path").parse(text)
        except ValueError:
            return text.replace("$", r"\$")
    return text
