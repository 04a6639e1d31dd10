"""The steps of a change in each kind of device's own words."""
