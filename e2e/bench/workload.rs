//! What the contenders are given to do.

pub mod audit_log;
pub mod axes;
pub mod flood;
pub mod hostile;
pub mod requests;
pub mod rich;
pub mod world;
