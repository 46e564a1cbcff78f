"""What a user can choose, with each option's help, bounds and parser on its field.

These modules load no large library, so that `districtionary --help` can read them and still start at once.
"""

__all__: list[str] = []
