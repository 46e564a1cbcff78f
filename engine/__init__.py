"""Districtionary's mathematics and storage, free of any user interface."""
