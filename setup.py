"""pip installs the library and the commands that need no ROS. colcon uses CMakeLists.txt."""

from setuptools import Extension, find_packages, setup

# Kept out of setup.cfg, which rosidl also reads when it packages the generated messages.
DATA = {f"hamilton_alloc._data.{folder}": folder for folder in ("config", "msg", "resource")}

setup(
    packages=[*find_packages(include=["hamilton_alloc*"]), *DATA],
    package_dir=DATA,
    # Optional: without a compiler, NumPy does the same work more slowly.
    ext_modules=[
        Extension(
            "hamilton_alloc.coverage._pixel_walk",
            ["hamilton_alloc/coverage/_pixel_walk.c"],
            optional=True,
        )
    ],
    package_data={
        "hamilton_alloc": ["py.typed", "coverage/*.pyi", "analysis/report/page/*"],
        **{package: ["*", "*/*"] for package in DATA},
    },
)
