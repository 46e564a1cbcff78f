"""The Panel dashboard and the `districtionary` command."""
