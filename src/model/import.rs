//! Turns existing RBAC into our resources, with the same access.

mod aggregation;
mod draft;
mod managed_by;
mod rbac;
mod rbac_definition;
mod rbac_manager;
mod target_cluster;

pub use draft::{ImportDraft, SchemaCheck, exactly, object_name, rules, subject};
pub use managed_by::ManagedBy;
pub use rbac::import_rbac;
pub use rbac_definition::{RBAC_DEFINITION, RbacBinding, RbacDefinition};
pub use rbac_manager::import_rbac_definitions;
pub use target_cluster::TargetCluster;
