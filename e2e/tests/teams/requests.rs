//! Access on request. Who may write a request or a decision is tested with the admission policy, in `install`.

mod approvals;
mod bounds;
mod clean_up;
mod clock;
mod commands;
mod desk;
mod forgery;
mod grants;
mod questions;
mod records;
mod restores;
mod telling;
