//! The samples of access on request. They compare only with one another, so a run of their own can renew them.

use serde::{Deserialize, Serialize};

use super::samples::{Measure, Series};

#[derive(Clone, Serialize, Deserialize)]
pub struct RequestResults {
    pub machine: String,
    pub date: String,
    pub size: usize,
    /// How many finished requests were stored for the flood.
    pub finished: usize,
    pub series: Vec<Series>,
}

impl RequestResults {
    pub fn get(&self, measure: Measure) -> Option<&Series> {
        self.series.iter().find(|series| series.measure == measure)
    }
}
