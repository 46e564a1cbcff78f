"""The decorator for the parts of the sampler's hot loop."""

from engine.kernels import kernel

inlined = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, cache=False)
"""For a kernel that allocates nothing and that only other kernels may call, never Python.

Without reference counts and calls, tuples of arrays cost nothing to pass. Without wrappers, they compile fast.
"""
