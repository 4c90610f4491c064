//! What it costs to read an audit log, beside `jq` and `wc -l`.

use serde::{Deserialize, Serialize};

use super::{
    samples::{Unit, median},
    targets::{Comparison, Limit, Value},
};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Cost {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub mebibytes: f64,
}

impl Cost {
    pub fn median(samples: &[Self]) -> Self {
        let of = |figure: fn(&Self) -> f64| median(&Vec::from_iter(samples.iter().map(figure)));
        Self { seconds: of(|it| it.seconds), cpu_seconds: of(|it| it.cpu_seconds), mebibytes: of(|it| it.mebibytes) }
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct AuditLogResults {
    pub machine: String,
    pub date: String,
    pub jq_version: String,
    pub bytes: u64,
    pub events: usize,
    pub distinct_requests: usize,
    pub usage: Cost,
    pub jq: Cost,
    pub wc: Cost,
    /// `usage --save`, which holds nothing but the log's summary.
    pub save: Cost,
    pub save_of_a_tenth: Cost,
}

impl AuditLogResults {
    pub fn rows(&self) -> Vec<Vec<String>> {
        let costs = [
            ("`usage`", &self.usage),
            ("`jq`, for the same fields", &self.jq),
            ("`wc -l`", &self.wc),
            ("`usage --save`", &self.save),
            ("`usage --save`, on a tenth of the events", &self.save_of_a_tenth),
        ];
        let row = |(title, cost): (&str, &Cost)| {
            vec![
                title.to_owned(),
                Unit::Seconds.format(cost.seconds),
                Unit::Seconds.format(cost.cpu_seconds),
                Unit::Mebibytes.format(cost.mebibytes),
            ]
        };
        [["Command", "Time", "CPU", "Peak memory"].map(str::to_owned).to_vec()]
            .into_iter()
            .chain(costs.map(row))
            .collect()
    }

    pub fn comparisons(&self) -> Vec<Comparison> {
        let ratio = |(title, value, limit): (&str, f64, _)| Comparison {
            title: title.into(),
            value: Value { low: value, high: value },
            unit: None,
            limit,
        };
        let ratios = [
            ("Time: `jq` ÷ `usage`", self.jq.seconds / self.usage.seconds, Some(Limit::AtLeast(10.0))),
            ("CPU: `jq` ÷ `usage`", self.jq.cpu_seconds / self.usage.cpu_seconds, None),
            ("Time: `usage` ÷ `wc -l`", self.usage.seconds / self.wc.seconds, None),
            (
                "Peak memory: all events ÷ a tenth",
                self.save.mebibytes / self.save_of_a_tenth.mebibytes,
                Some(Limit::AtMost(1.2)),
            ),
        ];
        ratios.map(ratio).into()
    }
}
