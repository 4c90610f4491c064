//! The admission policies: whether each is in force, what it has checked, and the three that the operator writes.

mod feed;
mod history;
mod ledger;
mod probe;
mod state;
mod texts;
mod tracker;
mod vetting;

pub use ledger::{Ledger, Scene};
pub use state::PolicyState;
pub use tracker::{PolicyNews, PolicyTracker};
pub use vetting::Seen;
