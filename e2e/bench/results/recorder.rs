//! Collects the samples, shows them as they come, and saves them.

use std::path::PathBuf;

use super::{
    audit_log::AuditLogResults,
    input_growth::InputGrowth,
    report::{figure, thousands},
    requests::RequestResults,
    samples::{Entrant, Measure, Results, Series, Setting},
};
use crate::{measure::trial::Capped, progress, workload::world::WorldKind};

pub struct Recorder {
    fresh: Results,
    earlier: Results,
    file: PathBuf,
    setting: Setting,
}

impl Recorder {
    pub fn new(earlier: Results, file: PathBuf) -> Self {
        let date = jiff::Timestamp::now().strftime("%F").to_string();
        let fresh = Results { machine: crate::measure::usage::machine(), date, ..Results::default() };
        Self { fresh, earlier, file, setting: Setting { size: 0, world: WorldKind::Plain, entrant: Entrant::Floor } }
    }

    pub fn begin(&mut self, setting: Setting) {
        let Setting { size, world, entrant } = setting;
        progress(&format!("{}: {} namespaces, {} world", entrant.title(), thousands(size), world.name()));
        self.setting = setting;
    }

    /// All that is recorded from here on is about access on request, so that comes last in a run.
    pub fn begin_requests(&mut self, size: usize, finished: usize) {
        progress(&format!("Access on request: {} namespaces, rich world", thousands(size)));
        self.setting = Setting { size, world: WorldKind::Rich, entrant: Entrant::Rolewright };
        let (machine, date) = (self.fresh.machine.clone(), self.fresh.date.clone());
        self.fresh.requests = Some(RequestResults { machine, date, size, finished, series: Vec::new() });
    }

    pub fn record(&mut self, measure: Measure, samples: impl IntoIterator<Item = f64>) {
        self.add(measure, samples.into_iter().collect(), false, None);
    }

    pub fn record_capped(&mut self, measure: Measure, samples: &[Capped]) {
        self.add(measure, samples.iter().map(|it| it.0).collect(), samples.iter().any(|it| it.1), None);
    }

    pub fn record_floor(&mut self, measure: Measure, samples: Vec<f64>, concurrency: usize) {
        self.add(measure, samples, false, Some(concurrency));
    }

    pub fn record_input_growth(&mut self, growth: InputGrowth) {
        self.fresh.input_growth = Some(growth);
    }

    pub fn record_audit_log(&mut self, results: AuditLogResults) {
        results.rows().iter().for_each(|row| progress(&row.join(" | ")));
        self.fresh.audit_log = Some(results);
    }

    fn add(&mut self, measure: Measure, samples: Vec<f64>, lower_bound: bool, concurrency: Option<usize>) {
        let series = Series { setting: self.setting, measure, samples, lower_bound, concurrency };
        progress(&format!("  {}: {}", measure.title(), figure(&series)));
        match &mut self.fresh.requests {
            Some(requests) => requests.series.push(series),
            None => self.fresh.add(series),
        }
        // A long run that fails late still leaves what it has measured.
        if let Err(error) = self.results().save(&self.file) {
            progress(&error);
        }
    }

    pub fn results(&self) -> Results {
        self.fresh.over(&self.earlier)
    }
}
