"""Describes an installation, and proves it with short runs whose right results are known."""

from ._run_all import check_installation

__all__ = ["check_installation"]
