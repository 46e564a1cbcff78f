"""What a command and its counterpart in Python both do. The engine is imported late, so that `--help` is instant."""

__all__: list[str] = []
