"""What all visitors share: access, uploads, services."""

__all__: list[str] = []
