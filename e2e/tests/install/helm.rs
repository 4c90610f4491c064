//! The two charts.

pub mod access_chart;
pub mod chart_values;
mod hook;
pub mod operator_chart;
