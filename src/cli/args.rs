//! The flags and arguments that several commands share.

mod audit_log;
mod cluster;
mod fail_on;
mod input;
mod question;
pub mod settings;

pub use audit_log::{AUDIT_LOG, AuditLogArgs, LoggedUse};
pub use cluster::{ConnectionArgs, KubeconfigArgs, block_on};
pub use fail_on::FailOn;
pub use input::{ApplyArgs, InputArgs, OFFLINE};
pub use question::{RequestArgs, RequesterArgs, refuse_path_as_user};
pub use settings::SettingsArgs;
