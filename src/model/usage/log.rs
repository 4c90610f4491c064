//! An audit log, reduced to its distinct requests.

mod event;
mod extent;
mod stored;
mod summary;
mod tally;

pub use event::{Action, Creation, Decision, Event, Impersonation, LoggedUser, Sender, Stage, question};
pub use extent::{Extent, Skipped};
pub use stored::{SUMMARY_GROUP, StoredSummary, check_summary_version};
pub use summary::{LoggedRequest, Summary};
pub use tally::Tally;
