"""A problem as the kernels' arrays: travel, sites, vehicle types and neighbours."""
