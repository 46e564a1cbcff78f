"""What the fork server imports, so that an attempt spends its time on the task and not on loading."""

from tests.workspace.victim import load_kernels

load_kernels()
