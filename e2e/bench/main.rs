//! The benchmark. docs/performance.md describes its method.

pub mod contenders;
pub mod measure;
mod options;
pub mod results;
pub mod runs;
pub mod workload;

use std::{process::ExitCode, sync::LazyLock, time::Instant};

use clap::Parser;
use contenders::isolation;
use options::{Options, Step, Who};
use results::{
    recorder::Recorder,
    report,
    samples::{Entrant, Results, Setting},
};
use workload::world::{World, WorldKind};

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
    }
}

fn run(options: &Options) -> Result<(), String> {
    let saved = options.resume || options.report_only;
    let mut results = if saved { Results::load(&options.results)? } else { Results::default() };
    if !options.report_only {
        results.check_resumable_on(&measure::usage::machine())?;
        if options.includes(Who::RbacManager, WorldKind::Plain) {
            isolation::confine_to_loopback()?;
        }
        let mut recorder = Recorder::new(results, options.results.clone());
        measure(options, &mut recorder);
        results = recorder.results();
        results.save(&options.results)?;
    }
    println!("\n{}", report::markdown(&results));
    options.publish.as_ref().map_or(Ok(()), |page| report::publish(&results, page))
}

fn measure(options: &Options, recorder: &mut Recorder) {
    use WorldKind::{Plain, Rich};
    let on_cluster = |who, world| options.includes(who, world) && options.runs(Step::Cluster);
    let in_rounds = |who, world| on_cluster(who, world) && options.runs(Step::Rounds);
    let mut floor_concurrency = options.floor_concurrency;
    if options.contenders.contains(&Who::Rolewright) && options.runs(Step::Growth) {
        recorder.record_input_growth(runs::input_growth::run());
    }
    if options.contenders.contains(&Who::Rolewright) && options.runs(Step::AuditLog) {
        recorder.record_audit_log(runs::audit_log::run());
    }
    for &size in &options.sizes {
        let begin = |recorder: &mut Recorder, world, entrant| {
            recorder.begin(Setting { size, world, entrant });
            World::new(world, size)
        };
        let mut floor = runs::floor::Samples::default();
        // The contenders and the worlds take turns, so that the machine's drift hits them alike.
        for round in 0..options.rounds {
            let is_last = round + 1 == options.rounds;
            if in_rounds(Who::Floor, Plain) {
                let concurrency = *floor_concurrency.get_or_insert_with(runs::floor::best_bulk_concurrency);
                let world = begin(recorder, Plain, Entrant::Floor);
                runs::floor::run(options, recorder, world, concurrency, &mut floor);
                if is_last {
                    floor.record_best(recorder);
                }
            }
            for kind in [Plain, Rich].into_iter().filter(|kind| in_rounds(Who::Rolewright, *kind)) {
                let world = begin(recorder, kind, Entrant::Rolewright);
                runs::rolewright::run(options, recorder, world, is_last);
            }
        }
        if options.includes(Who::Rolewright, Rich) && options.runs(Step::Commands) {
            let world = begin(recorder, Rich, Entrant::Rolewright);
            runs::commands::run(recorder, world, options.command_repeats());
        }
        if in_rounds(Who::RbacManager, Plain) {
            for layout in options.layouts.iter().copied() {
                let world = begin(recorder, Plain, layout.entrant());
                runs::rbac_manager::run(options, recorder, world, layout);
            }
        }
    }
    let with_requests = on_cluster(Who::Rolewright, Rich) && options.runs(Step::Requests);
    if let Some(&size) = options.sizes.iter().max().filter(|_| with_requests) {
        recorder.begin_requests(size, options.finished_requests);
        runs::requests::run(options, recorder, World::new(Rich, size));
    }
}

fn progress(message: &str) {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    let seconds = START.elapsed().as_secs();
    eprintln!("[{:2}:{:02}] {message}", seconds / 60, seconds % 60);
}
