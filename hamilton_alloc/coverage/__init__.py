"""Regions, densities, Voronoi cells, Lloyd's algorithm and the best CVT for n robots."""

from ._densities import Density, Function, Gaussian, Mixture, Raster, Uniform
from ._problem import Cells, Coverage
from ._region import Region
from ._search import CostCurve, Tessellation

__all__ = [
    "Cells",
    "CostCurve",
    "Coverage",
    "Density",
    "Function",
    "Gaussian",
    "Mixture",
    "Raster",
    "Region",
    "Tessellation",
    "Uniform",
]
