"""Sphinx settings."""

import hoomd_spinvel

project = "hoomd_spinvel"
author = "The hoomd_spinvel developers"
copyright = f"2026, {author}"
release = hoomd_spinvel.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
]
html_theme = "furo"
html_title = project
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"
napoleon_use_ivar = True

# What the examples in docstrings take for granted.
doctest_global_setup = """
import hoomd
import numpy as np

import hoomd_spinvel as sv

simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(sv.state.random(N=100, K=0.3))
_pair = sv.pair.SpinExchange(sv.nlist.Cell2D(buffer=0.3))
_pair.params.default = dict(J=1.0, epsilon=4.0)
method = sv.methods.SpinVelocity(hoomd.filter.All(), K=0.3)
simulation.operations.integrator = sv.Integrator(0.01, methods=[method], forces=[_pair])
sv.protocols.anneal(sv.protocols.Fluid(100, 0.5), sv.protocols.Cooling(steps=20_000), folder="run")
trajectory_path = "run/trajectory.gsd"
"""
