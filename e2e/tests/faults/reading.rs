//! Faults that keep the operator from seeing the cluster as it is.

pub mod connections;
pub mod credentials;
pub mod missing;
mod request_kinds;
pub mod restore;
pub mod startup;
pub mod undecodable;
pub mod watches;
