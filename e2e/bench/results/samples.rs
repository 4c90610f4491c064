//! The samples of a run, as they are saved.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{audit_log::AuditLogResults, input_growth::InputGrowth, requests::RequestResults};
use crate::workload::world::WorldKind;

/// The larger of the default sizes, in namespaces.
pub const FULL: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Entrant {
    Floor,
    Rolewright,
    RbacManagerSingle,
    RbacManagerPerTeam,
}

impl Entrant {
    pub fn title(self) -> &'static str {
        match self {
            Self::Floor => "Floor",
            Self::Rolewright => "Rolewright",
            Self::RbacManagerSingle => "rbac-manager, one definition",
            Self::RbacManagerPerTeam => "rbac-manager, one per team",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    Bulk,
    NewNamespace,
    Revocation,
    Gap,
    RevocationInBulk,
    Restart,
    RestartWrites,
    CallsAtRest,
    PeakMemory,
    NewNamespaceCpu,
    RevocationCpu,
    StatusCatchUp,
    StatusFloor,
    StatusWrites,
    NewNamespaceDuringStatus,
    RevocationDuringStatus,
    RevocationBeforeTenant,
    RevocationAmidUnknownNames,
    RevocationAmidSelectors,
    RevocationAmidChurn,
    RestartWithTenant,
    PeakMemoryWithTenant,
    Parse,
    WhoCan,
    Report,
    ParseBoth,
    Diff,
    Paths,
    WhoCanMemory,
    ReportMemory,
    DiffMemory,
    PathsMemory,
    Approval,
    ApprovalFloor,
    StoredApproval,
    StoredApprovalFloor,
    RequestRevocation,
    RevocationBeforeRequests,
    PeakMemoryBeforeRequests,
    RequestRevocationAmidFlood,
    RevocationAmidFlood,
    FloodRate,
    RestartWithRequests,
    PeakMemoryWithRequests,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Seconds,
    CpuSeconds,
    Mebibytes,
    Count,
}

impl Measure {
    /// The timings that every contender has.
    pub const COMPARED: [Self; 4] = [Self::Bulk, Self::NewNamespace, Self::Revocation, Self::Restart];

    pub fn title(self) -> &'static str {
        match self {
            Self::Bulk => "Apply all grants",
            Self::NewNamespace => "A new namespace",
            Self::Revocation => "Revoke in 50 namespaces",
            Self::Gap => "Colleagues denied meanwhile",
            Self::RevocationInBulk => "Revoke during the bulk work",
            Self::Restart => "Restart, until revoked",
            Self::RestartWrites => "Writes from restart to rest",
            Self::CallsAtRest => "Writes and lists in the next minute",
            Self::PeakMemory => "Peak memory",
            Self::NewNamespaceCpu => "CPU for a new namespace",
            Self::RevocationCpu => "CPU for a revocation",
            Self::StatusCatchUp => "Status after the bulk work",
            Self::StatusWrites => "Status writes for the bulk work",
            Self::NewNamespaceDuringStatus => "A new namespace during status writes",
            Self::RevocationDuringStatus => "Revoke during status writes",
            Self::StatusFloor => "The same status writes by a bare client",
            Self::RevocationBeforeTenant => "Revoke before the hostile tenant starts",
            Self::RevocationAmidUnknownNames => "Revoke after a tenant's 2,048 unknown names",
            Self::RevocationAmidSelectors => "Revoke amid a tenant's 1,000 selectors",
            Self::RevocationAmidChurn => "Revoke while a tenant churns a full namespace",
            Self::RestartWithTenant => "Restart with the tenant's objects, until revoked",
            Self::PeakMemoryWithTenant => "Peak memory with the hostile tenant",
            Self::Parse => "Parse the files",
            Self::WhoCan => "`who-can`",
            Self::Report => "`report`",
            Self::ParseBoth => "Parse the old and the new files",
            Self::Diff => "`diff`",
            Self::Paths => "`paths`",
            Self::PathsMemory => "Peak memory of `paths`",
            Self::WhoCanMemory => "Peak memory of `who-can`",
            Self::ReportMemory => "Peak memory of `report`",
            Self::DiffMemory => "Peak memory of `diff`",
            Self::Approval => "Approve, until access",
            Self::ApprovalFloor => "The same approval and write by a bare client",
            Self::StoredApproval => "From the stored approval to access",
            Self::StoredApprovalFloor => "A bare client's one write and check",
            Self::RequestRevocation => "Revoke a request, quiet",
            Self::RevocationBeforeRequests => "Revoke in 50 namespaces, quiet",
            Self::PeakMemoryBeforeRequests => "Peak memory before the finished requests",
            Self::RequestRevocationAmidFlood => "Revoke a request amid the flood",
            Self::RevocationAmidFlood => "Revoke in 50 namespaces amid the flood",
            Self::FloodRate => "The flood's requests in a second",
            Self::RestartWithRequests => "Restart with the finished requests, until revoked",
            Self::PeakMemoryWithRequests => "Peak memory with the finished requests and the flood",
        }
    }

    pub fn unit(self) -> Unit {
        match self {
            Self::RestartWrites | Self::CallsAtRest | Self::StatusWrites | Self::FloodRate => Unit::Count,
            Self::PeakMemory
            | Self::PeakMemoryWithTenant
            | Self::PeakMemoryBeforeRequests
            | Self::PeakMemoryWithRequests
            | Self::WhoCanMemory
            | Self::ReportMemory
            | Self::PathsMemory
            | Self::DiffMemory => Unit::Mebibytes,
            Self::NewNamespaceCpu | Self::RevocationCpu => Unit::CpuSeconds,
            _ => Unit::Seconds,
        }
    }
}

impl Unit {
    pub fn format(self, value: f64) -> String {
        match self {
            Self::Count => format!("{value:.0}"),
            Self::Mebibytes => format!("{} MiB", rounded(value)),
            _ if value == 0.0 => "0 s".to_owned(),
            _ if value < 1.0 => format!("{} ms", rounded(value * 1000.0)),
            _ => format!("{} s", rounded(value)),
        }
    }
}

/// Three significant digits, for values from 1 to 1,000.
pub fn rounded(value: f64) -> String {
    let decimals = [100.0, 10.0].iter().filter(|threshold| value < **threshold).count();
    format!("{value:.decimals$}")
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub size: usize,
    pub world: WorldKind,
    pub entrant: Entrant,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Series {
    #[serde(flatten)]
    pub setting: Setting,
    pub measure: Measure,
    /// In seconds, MiB or calls.
    pub samples: Vec<f64>,
    /// The measurement was cut short, so the true value is higher.
    pub lower_bound: bool,
    /// The floor's calls in flight.
    pub concurrency: Option<usize>,
}

impl Series {
    pub fn median(&self) -> f64 {
        median(&self.samples)
    }

    pub fn min(&self) -> f64 {
        self.samples.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn max(&self) -> f64 {
        self.samples.iter().copied().fold(0.0, f64::max)
    }

    pub fn headline(&self) -> String {
        format!("{}{}", if self.lower_bound { "≥ " } else { "" }, self.measure.unit().format(self.median()))
    }
}

pub fn median(samples: &[f64]) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2])
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Results {
    pub machine: String,
    pub date: String,
    pub series: Vec<Series>,
    #[serde(rename = "inputGrowth")]
    pub input_growth: Option<InputGrowth>,
    pub requests: Option<RequestResults>,
    #[serde(rename = "auditLog")]
    pub audit_log: Option<AuditLogResults>,
}

impl Results {
    pub fn load(path: &Path) -> Result<Self, String> {
        let text = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let results: Self = serde_json::from_slice(&text)
            .map_err(|error| format!("{} holds no results of this benchmark: {error}", path.display()))?;
        let of_requests = results.requests.iter().flat_map(|requests| &requests.series);
        if results.series.iter().chain(of_requests).any(|series| series.samples.is_empty()) {
            return Err(format!("{} has a series without samples; measure again", path.display()));
        }
        Ok(results)
    }

    pub fn save(&self, path: &Path) -> Result<(), String> {
        write(path, &format!("{:#}\n", serde_json::json!(self)))
    }

    pub fn get(&self, setting: Setting, measure: Measure) -> Option<&Series> {
        self.series.iter().find(|series| series.setting == setting && series.measure == measure)
    }

    /// Adds samples to the series of the same setting and measure.
    pub fn add(&mut self, new: Series) {
        match self.series.iter_mut().find(|old| old.setting == new.setting && old.measure == new.measure) {
            Some(old) => {
                old.samples.extend(new.samples);
                old.lower_bound |= new.lower_bound;
            }
            None => self.series.push(new),
        }
    }

    /// Series are divided by each other, so all of them must come from one machine.
    pub fn check_resumable_on(&self, machine: &str) -> Result<(), String> {
        if self.series.is_empty() || self.machine == machine {
            return Ok(());
        }
        Err(format!("the saved results are from {}, and this is {machine}; run without --resume", self.machine))
    }

    /// These results, with the earlier series that they do not replace.
    pub fn over(&self, earlier: &Self) -> Self {
        let mut merged = self.clone();
        merged.series.extend(earlier.series.iter().filter(|old| self.get(old.setting, old.measure).is_none()).cloned());
        merged.input_growth = merged.input_growth.or_else(|| earlier.input_growth.clone());
        merged.requests = merged.requests.or_else(|| earlier.requests.clone());
        merged.audit_log = merged.audit_log.or_else(|| earlier.audit_log.clone());
        if self.series.is_empty() && !earlier.series.is_empty() {
            (merged.machine, merged.date) = (earlier.machine.clone(), earlier.date.clone());
        }
        merged
    }

    pub fn sizes(&self) -> Vec<usize> {
        let sizes: std::collections::BTreeSet<usize> = self.series.iter().map(|series| series.setting.size).collect();
        sizes.into_iter().collect()
    }

    /// Without those above the default, where only the floor is compared, unless there are no others.
    pub fn main_sizes(&self) -> Vec<usize> {
        let (usual, larger): (Vec<_>, _) = self.sizes().into_iter().partition(|size| *size <= FULL);
        if usual.is_empty() { larger } else { usual }
    }

    pub fn plain(&self, size: usize, entrant: Entrant, measure: Measure) -> Option<&Series> {
        self.get(Setting { size, world: WorldKind::Plain, entrant }, measure)
    }

    pub fn has_peer(&self) -> bool {
        self.series.iter().any(|series| !matches!(series.setting.entrant, Entrant::Floor | Entrant::Rolewright))
    }

    /// rbac-manager's figure in whichever layout suits it better for this measure.
    pub fn peer(&self, size: usize, measure: Measure) -> Option<&Series> {
        [Entrant::RbacManagerSingle, Entrant::RbacManagerPerTeam]
            .into_iter()
            .filter_map(|entrant| self.plain(size, entrant, measure))
            .min_by(|a, b| a.median().total_cmp(&b.median()))
    }
}

pub fn write(path: &Path, text: &str) -> Result<(), String> {
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    folder
        .and_then(|()| std::fs::write(path, text))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn series_of_another_machine_are_not_resumed() {
        let mut saved = Results { machine: "a fast one".into(), ..Results::default() };
        assert_eq!(saved.check_resumable_on("a slow one"), Ok(()));
        let setting = Setting { size: FULL, world: WorldKind::Plain, entrant: Entrant::Floor };
        saved.add(Series {
            setting,
            measure: Measure::Bulk,
            samples: vec![1.0],
            lower_bound: false,
            concurrency: None,
        });
        assert_eq!(saved.check_resumable_on("a fast one"), Ok(()));
        assert!(saved.check_resumable_on("a slow one").is_err_and(|error| error.contains("from a fast one")));
    }
}
