//! The figures: saving them, judging them, and showing them.

pub mod audit_log;
pub mod chart;
pub mod input_growth;
pub mod recorder;
pub mod report;
pub mod requests;
pub mod samples;
pub mod targets;
