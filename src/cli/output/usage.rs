//! What an audit log shows, in words.

mod basis;
mod grants;
mod refusals;
mod replay;
mod suggestions;

pub use basis::Basis;
pub use grants::usage_text;
pub use refusals::ListedRefusal;
pub use replay::DescribedReplay;
pub use suggestions::{step_for_native, suggestions_yaml};
