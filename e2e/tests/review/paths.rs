//! Each step of `paths`, taken with real requests.
