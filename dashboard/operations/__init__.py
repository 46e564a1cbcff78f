"""The operations behind the commands and their counterparts in Python. Each returns what `--json` prints.

An operation takes a library, a progress callback and its declared parameters. It imports the engine when it runs, so
that `--help` stays quick.
"""

__all__: list[str] = []
