"""The kernel decorator and the casts of `engine.kernel_tools`, under the names that the sampler's modules import."""

from engine.kernel_tools import inlined, unsigned
from engine.kernel_tools import signed as widen

__all__ = ["inlined", "unsigned", "widen"]
