"""Multi-team coverage control, with robots traded between teams by Hamilton's rule."""

from pkgutil import extend_path

# The generated messages live in the colcon install, under the same package name.
__path__ = extend_path(__path__, __name__)
