//! What our resources and native RBAC mean. Nothing here has a client, a clock or a file.
//!
//! The operator and the command line both feed a [`planner::Planner`], and ask it.

pub mod analysis;
pub mod collections;
pub mod digest;
pub mod futures;
pub mod grants;
pub mod import;
pub mod inputs;
pub mod messages;
pub mod planner;
pub mod queries;
pub mod rbac;
pub mod reach;
pub mod roles;
pub mod status;
#[cfg(test)]
pub mod testing;
pub(crate) mod usage;
