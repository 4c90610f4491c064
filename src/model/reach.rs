//! Indirect access: what someone can get to by steps, each of which their rights allow.
//!
//! A step adds rights to an identity, or leads to another identity.

mod actor;
mod baseline;
mod cuts;
mod effects;
mod grouping;
mod holding;
mod listing;
mod our_effects;
mod path;
mod places;
mod rbac_effects;
mod rule_book;
mod search;
#[cfg(test)]
mod tests;
mod world;

pub use cuts::{Cut, cuts};
pub use grouping::SharedPath;
pub use listing::{Goal, ListedPath, Listing, opened_paths};
pub use path::{Destination, Path, describe_subject};
pub use search::Search;
