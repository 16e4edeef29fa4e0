"""Densities, Voronoi cells, Lloyd's algorithm and the best CVT for n robots."""

from pkgutil import extend_path

# In a checkout, the compiled kernel lives in the colcon install.
__path__ = extend_path(__path__, __name__)

from ..ground.region import Region
from ._densities import Density, Function, Gaussian, Mixture, Raster, Uniform
from ._floor import Floor
from ._problem import Cells, Coverage
from ._search import CostCurve, Tessellation
from .needs import MixedCoverage

__all__ = [
    "Cells",
    "CostCurve",
    "Coverage",
    "Density",
    "Floor",
    "Function",
    "Gaussian",
    "MixedCoverage",
    "Mixture",
    "Raster",
    "Region",
    "Tessellation",
    "Uniform",
]
