"""What `import districtionary` gives: the commands as functions, with tables and plots for a notebook."""

__all__: list[str] = []
