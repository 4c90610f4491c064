//! From the API server into the planner.

mod admission_policy;
mod cache;
mod decode;
mod discovery;
mod namespace_budget;
mod request_kinds;
pub mod watcher;

pub use admission_policy::PolicyTracker;
pub use cache::Cache;
pub use decode::{StoredStatus, Versioned, WatchedObject, decode_object, manifest};
pub use discovery::{DiscoveryResult, DiscoveryTracker};
pub use request_kinds::RequestKinds;
pub use watcher::{WatchReport, Watcher};
