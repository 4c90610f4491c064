//! The targets, and whether the results meet them.

use super::{
    requests::RequestResults,
    samples::{Entrant, FULL, Measure, Results, Series, Setting, Unit},
};
use crate::workload::world::WorldKind;

const SMALL: usize = 500;
pub const FINISHED_REQUESTS: usize = 10_000;
/// In MiB.
const CHART_MEMORY_LIMIT: f64 = 256.0;

#[derive(Clone, Copy)]
pub enum Limit {
    AtMost(f64),
    AtLeast(f64),
}

/// The range in which a true value lies. It is wider than a point when a measurement was cut short.
#[derive(Clone, Copy)]
pub struct Value {
    pub low: f64,
    pub high: f64,
}

pub struct Comparison {
    pub title: String,
    pub value: Value,
    /// `None` for a ratio.
    pub unit: Option<Unit>,
    /// `None` at a size for which no target is set.
    pub limit: Option<Limit>,
}

impl Value {
    fn of(series: &Series, figure: f64) -> Self {
        Self { low: figure, high: if series.lower_bound { f64::INFINITY } else { figure } }
    }
}

impl Comparison {
    pub fn verdict(&self) -> &'static str {
        let Value { low, high } = self.value;
        let (met, missed) = match self.limit {
            None => return "",
            Some(Limit::AtMost(limit)) => (high <= limit, low > limit),
            Some(Limit::AtLeast(limit)) => (low >= limit, high < limit),
        };
        match (met, missed) {
            (true, _) => "met",
            (_, true) => "**missed**",
            _ => "not shown",
        }
    }
}

fn ratio(title: String, above: Option<&Series>, below: Option<&Series>, limit: Option<Limit>) -> Option<Comparison> {
    let [above, below] = [above?, below?].map(|series| Value::of(series, series.median()));
    let value = Value { low: above.low / below.high, high: above.high / below.low };
    (below.low > 0.0).then_some(Comparison { title, value, unit: None, limit })
}

/// A limit that every sample must keep.
fn worst(series: Option<&Series>, limit: Option<f64>) -> Option<Comparison> {
    series.map(|series| Comparison {
        title: format!("{}, {} world, worst sample", series.measure.title(), series.setting.world.name()),
        value: Value::of(series, series.max()),
        unit: Some(series.measure.unit()),
        limit: limit.map(Limit::AtMost),
    })
}

pub fn at_size(results: &Results, size: usize) -> Vec<Comparison> {
    use Measure::*;
    let ours = |world, measure| results.get(Setting { size, world, entrant: Entrant::Rolewright }, measure);
    let plain = |measure| ours(WorldKind::Plain, measure);
    let rich = |measure| ours(WorldKind::Rich, measure);
    let by_size = |small: Option<f64>, full: f64| match size {
        SMALL => small,
        FULL => Some(full),
        _ => None,
    };
    let mut all = Vec::new();

    for (measure, limit) in [(Bulk, 1.2), (NewNamespace, 1.5), (Revocation, 2.0), (Restart, 1.5)] {
        let floor = results.plain(size, Entrant::Floor, measure);
        all.push(ratio(format!("{} ÷ floor", measure.title()), plain(measure), floor, Some(Limit::AtMost(limit))));
    }
    for (measure, limit) in [
        (Bulk, by_size(Some(2.0), 3.0)),
        (NewNamespace, by_size(Some(10.0), 500.0)),
        (Revocation, (size == SMALL).then_some(5.0)),
        (Restart, by_size(None, 20.0)),
        (PeakMemory, Some(3.0)),
    ] {
        let title = format!("{}: rbac-manager ÷ Rolewright", measure.title());
        all.push(ratio(title, results.peer(size, measure), plain(measure), limit.map(Limit::AtLeast)));
    }
    let title = format!("{} ÷ the bulk work", RevocationInBulk.title());
    all.push(ratio(title, plain(RevocationInBulk), plain(Bulk), by_size(None, 0.03).map(Limit::AtMost)));
    all.extend([plain(Gap), rich(Gap), plain(CallsAtRest)].map(|series| worst(series, Some(0.0))));
    all.extend([plain(PeakMemory), rich(PeakMemory)].map(|series| worst(series, by_size(None, 100.0))));

    let twice = Some(Limit::AtMost(2.0));
    for (measure, baseline) in [
        (NewNamespace, NewNamespace),
        (Revocation, Revocation),
        (NewNamespaceDuringStatus, NewNamespace),
        (RevocationDuringStatus, Revocation),
    ] {
        all.push(ratio(format!("{}: rich ÷ plain world", measure.title()), rich(measure), plain(baseline), twice));
    }
    let title = format!("{} ÷ a bare client, rich world", StatusCatchUp.title());
    all.push(ratio(title, rich(StatusCatchUp), rich(StatusFloor), twice.filter(|_| size == FULL)));
    for measure in [RevocationAmidUnknownNames, RevocationAmidSelectors, RevocationAmidChurn] {
        all.push(ratio(format!("{} ÷ quiet", measure.title()), rich(measure), rich(RevocationBeforeTenant), twice));
    }
    all.push(worst(rich(PeakMemoryWithTenant), Some(CHART_MEMORY_LIMIT)));
    for (measure, baseline, limit) in
        [(Diff, ParseBoth, 3.0), (Paths, Parse, 3.0), (WhoCan, Parse, 2.0), (Report, Parse, 3.0)]
    {
        all.push(ratio(
            format!("{} ÷ parsing its input", measure.title()),
            rich(measure),
            rich(baseline),
            Some(Limit::AtMost(limit)),
        ));
    }
    all.into_iter().flatten().collect()
}

/// A smaller run shows the same comparisons, but can meet no target.
pub fn on_request(requests: &RequestResults) -> Vec<Comparison> {
    use Measure::*;
    let is_full = requests.size == FULL;
    let is_filled = is_full && requests.finished >= FINISHED_REQUESTS;
    let ratios = [
        (Approval, ApprovalFloor, "floor", is_full),
        (StoredApproval, StoredApprovalFloor, "one write and check", is_full),
        (RequestRevocationAmidFlood, RequestRevocation, "quiet", is_filled),
        (RevocationAmidFlood, RevocationBeforeRequests, "quiet", is_filled),
    ];
    let ratios = ratios.map(|(measure, baseline, name, has_target)| {
        let limit = has_target.then_some(Limit::AtMost(2.0));
        ratio(format!("{} ÷ {name}", measure.title()), requests.get(measure), requests.get(baseline), limit)
    });
    let memory = worst(requests.get(PeakMemoryWithRequests), is_filled.then_some(CHART_MEMORY_LIMIT));
    ratios.into_iter().chain([memory]).flatten().collect()
}

/// How each of Rolewright's figures grows. The targets are set for ten times the namespaces.
pub fn growth(results: &Results, small: usize, large: usize) -> Vec<Comparison> {
    let mut series: Vec<&Series> = results.series.iter().collect();
    series.retain(|series| series.setting.size == large && series.setting.entrant == Entrant::Rolewright);
    series.retain(|series| series.measure != Measure::StatusFloor);
    series.sort_by_key(|series| (series.setting.world == WorldKind::Rich, series.measure));
    let compare = |series: &Series| {
        let limit = match series.measure.unit() {
            Unit::Count => return None,
            Unit::CpuSeconds => 2.0,
            Unit::Seconds | Unit::Mebibytes => 15.0,
        };
        ratio(
            format!("{}, {} world", series.measure.title(), series.setting.world.name()),
            Some(series),
            results.get(Setting { size: small, ..series.setting }, series.measure),
            (large == small * 10).then_some(Limit::AtMost(limit)),
        )
    };
    series.into_iter().filter_map(compare).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdicts(series: &[(Entrant, Measure, &[f64], bool)]) -> Vec<&'static str> {
        let mut results = Results::default();
        for &(entrant, measure, samples, lower_bound) in series {
            let setting = Setting { size: FULL, world: WorldKind::Plain, entrant };
            results.add(Series { setting, measure, samples: samples.to_vec(), lower_bound, concurrency: None });
        }
        at_size(&results, FULL).iter().map(Comparison::verdict).collect()
    }

    #[test]
    fn medians_decide_a_ratio() {
        let floor = (Entrant::Floor, Measure::Bulk, &[30.0, 50.0][..], false);
        assert_eq!(verdicts(&[floor, (Entrant::Rolewright, Measure::Bulk, &[90.0, 47.0, 1.0], false)]), ["met"]);
        assert_eq!(verdicts(&[floor, (Entrant::Rolewright, Measure::Bulk, &[50.0, 49.0, 1.0], false)]), ["**missed**"]);
    }

    #[test]
    fn a_capped_time_can_prove_a_lead_but_not_its_absence() {
        let peer = (Entrant::RbacManagerSingle, Measure::Restart, &[90.0][..], true);
        assert_eq!(verdicts(&[peer, (Entrant::Rolewright, Measure::Restart, &[4.0], false)]), ["met"]);
        assert_eq!(verdicts(&[peer, (Entrant::Rolewright, Measure::Restart, &[5.0], false)]), ["not shown"]);
    }

    #[test]
    fn the_peer_counts_in_its_better_layout() {
        let series = [
            (Entrant::RbacManagerSingle, Measure::Bulk, &[400.0][..], false),
            (Entrant::RbacManagerPerTeam, Measure::Bulk, &[100.0], false),
            (Entrant::Rolewright, Measure::Bulk, &[40.0], false),
        ];
        assert_eq!(verdicts(&series), ["**missed**"]);
    }

    #[test]
    fn requests_meet_their_targets_only_at_full_size() {
        let verdicts = |size, finished| {
            let setting = Setting { size, world: WorldKind::Rich, entrant: Entrant::Rolewright };
            let series = [
                (Measure::Approval, 3.0),
                (Measure::ApprovalFloor, 2.0),
                (Measure::StoredApproval, 2.1),
                (Measure::StoredApprovalFloor, 1.0),
                (Measure::RequestRevocation, 4.0),
                (Measure::RequestRevocationAmidFlood, 9.0),
                (Measure::RevocationBeforeRequests, 50.0),
                (Measure::RevocationAmidFlood, 100.0),
                (Measure::PeakMemoryWithRequests, 257.0),
            ];
            let series = series.map(|(measure, it)| Series {
                setting,
                measure,
                samples: vec![it],
                lower_bound: false,
                concurrency: None,
            });
            let requests =
                RequestResults { machine: String::new(), date: String::new(), size, finished, series: series.into() };
            on_request(&requests).iter().map(Comparison::verdict).collect::<Vec<_>>()
        };
        assert_eq!(verdicts(5000, 10_000), ["met", "**missed**", "**missed**", "met", "**missed**"]);
        assert_eq!(verdicts(5000, 9999), ["met", "**missed**", "", "", ""]);
        assert_eq!(verdicts(500, 10_000), [""; 5]);
    }

    #[test]
    fn one_gap_among_many_samples_is_a_miss() {
        assert_eq!(verdicts(&[(Entrant::Rolewright, Measure::Gap, &[0.0, 0.0, 0.01], false)]), ["**missed**"]);
    }
}
