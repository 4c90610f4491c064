//! Indirect access: what someone can get to by steps, each of which their rights allow.
//!
//! A step adds rights to an identity, or leads to another identity.

mod actor;
mod baseline;
mod cuts;
mod effects;
mod exploration;
mod grouping;
mod holding;
mod listing;
mod name_classes;
mod path;
mod places;
mod rounds;
mod rule_book;
mod search;
#[cfg(test)]
mod tests;
mod world;

pub use cuts::{Cut, cuts};
pub use grouping::SharedPath;
pub use listing::{Goal, ListedPath, Listing, opened_paths};
pub use path::{Destination, Path};
pub use search::Search;
