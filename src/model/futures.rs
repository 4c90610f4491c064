//! Access at every time, in every namespace and on every cluster, where a plan has it for one moment and one cluster.
//!
//! A grant becomes rules under a [`Condition`]. What cannot be worked out exactly errs towards a warning: a change may
//! be announced more widely than it happens, never less.

mod changes;
mod condition;
mod conditional_grant;
mod grants;
mod name_set;
mod namespace_subjects;
mod native;
mod precedence;
mod region;
mod terms;

pub use changes::{ConditionalChange, FutureComparer};
pub use condition::Condition;
pub use conditional_grant::ConditionalGrant;
pub use grants::Futures;
pub use namespace_subjects::where_named;
pub use region::Cover;
pub use terms::Terms;
