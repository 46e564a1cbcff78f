"""The Panel dashboard and the `districtionary` command."""

__all__: list[str] = []
