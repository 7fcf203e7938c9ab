"""The optional C extension. Without a compiler the build goes on, and NumPy does the same work."""

from pathlib import Path

from setuptools import Extension, setup

SOURCES = Path("src/maxentaux/solver/compiled")

loops = Extension(
    "maxentaux.solver.compiled._loops",
    sources=sorted(path.as_posix() for path in SOURCES.glob("*.c")),
    depends=sorted(path.as_posix() for path in SOURCES.glob("*.h")),
    # Python's own -fwrapv would keep the compiler from simplifying the indices of loops.
    extra_compile_args=["-O3", "-fno-math-errno", "-fno-wrapv", "-fvisibility=hidden"],
    libraries=["m"],
    py_limited_api=True,
    optional=True,
)

setup(ext_modules=[loops], options={"bdist_wheel": {"py_limited_api": "cp311"}})
