//! From the API server into the planner.

mod cache;
mod decode;
mod discovery;
mod listings;
mod namespace_budget;
pub mod watcher;

pub use cache::Cache;
pub use decode::{StoredStatus, Versioned, WatchedObject, decode_object, manifest};
pub use discovery::{DiscoveryResult, DiscoveryTracker};
pub use listings::{Listings, RequestLists};
pub use watcher::{WatchReport, Watcher};
