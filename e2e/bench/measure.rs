//! Timing a step, and reading what it cost.

pub mod api;
pub mod decision;
pub mod observe;
pub mod status_floor;
pub mod trial;
pub mod usage;
