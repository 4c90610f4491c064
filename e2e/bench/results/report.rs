//! The results as Markdown tables, which are also what the terminal shows.

use std::{collections::BTreeSet, path::Path};

use super::{
    audit_log::AuditLogResults,
    chart,
    requests::RequestResults,
    samples::{self, Entrant, Measure, Results, Series, Setting, rounded},
    targets::{self, Comparison, Limit},
};
use crate::workload::world::WorldKind;

const BEGIN: &str = "<!-- begin generated results -->";
const END: &str = "<!-- end generated results -->";
const COLUMNS: [(WorldKind, Entrant); 5] = [
    (WorldKind::Plain, Entrant::Floor),
    (WorldKind::Plain, Entrant::Rolewright),
    (WorldKind::Plain, Entrant::RbacManagerSingle),
    (WorldKind::Plain, Entrant::RbacManagerPerTeam),
    (WorldKind::Rich, Entrant::Rolewright),
];

pub fn markdown(results: &Results) -> String {
    let mut sections = vec![format!(
        "Measured on {}, on {}. Each figure is a median, with the range and the number of samples in brackets.\n",
        results.date, results.machine
    )];
    for size in results.sizes() {
        sections.push(format!("## {} namespaces\n", thousands(size)));
        sections.push(figures(results, size));
        sections.extend(comparisons(&targets::at_size(results, size)));
    }
    if let [small, .., large] = results.main_sizes()[..] {
        sections.push(format!("## Growth from {} to {} namespaces\n", thousands(small), thousands(large)));
        sections.extend(comparisons(&targets::growth(results, small, large)));
    }
    sections.extend(results.requests.iter().flat_map(on_request));
    if let Some(growth) = &results.input_growth {
        sections
            .push(format!("## Growth of the commands' input\n\nMeasured on {}, on {}.\n", growth.date, growth.machine));
        sections.extend(growth.tables().map(|rows| table(&rows)));
    }
    sections.extend(results.audit_log.iter().flat_map(audit_log));
    sections.join("\n")
}

fn audit_log(results: &AuditLogResults) -> Vec<String> {
    let AuditLogResults { machine, date, jq_version, bytes, events, distinct_requests, .. } = results;
    let heading = format!(
        "## Reading an audit log\n\nMeasured on {date}, on {machine}, with {jq_version}. \
         The log has {} GB, {} events and {} distinct requests.\n",
        rounded(*bytes as f64 / 1e9),
        thousands(*events),
        thousands(*distinct_requests)
    );
    [heading, table(&results.rows())].into_iter().chain(comparisons(&results.comparisons())).collect()
}

fn on_request(requests: &RequestResults) -> Vec<String> {
    let RequestResults { machine, date, size, finished, series } = requests;
    let heading = format!(
        "## Access on request\n\nMeasured on {date}, on {machine}, in the rich world with {} namespaces. \
         During the flood, {} finished requests are stored.\n",
        thousands(*size),
        thousands(*finished)
    );
    let mut rows = vec![["Measure", "Median"].map(str::to_owned).to_vec()];
    rows.extend(series.iter().map(|series| vec![series.measure.title().to_owned(), figure(series)]));
    [heading, table(&rows)].into_iter().chain(comparisons(&targets::on_request(requests))).collect()
}

/// Replaces the marked part of `page`. The full tables, the chart and the samples go into a folder of the page's name.
pub fn publish(results: &Results, page: &Path) -> Result<(), String> {
    let text = std::fs::read_to_string(page).map_err(|error| format!("cannot read {}: {error}", page.display()))?;
    let around = text.split_once(BEGIN).and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)));
    let (before, after) = around.ok_or(format!("{} lacks the lines {BEGIN} and {END}; add them", page.display()))?;
    let folder = page.with_extension("");
    results.save(&folder.join("results.json"))?;
    samples::write(&folder.join("chart.svg"), &chart::svg(results))?;
    let tables = format!("# Benchmark results\n\n`make bench` writes this page. {}", markdown(results));
    samples::write(&folder.join("results.md"), &tables)?;
    let name = folder.file_name().unwrap_or_default().display();
    let image = format!("![Each contender's times, as a chart]({name}/chart.svg)");
    samples::write(
        page,
        &format!("{before}{BEGIN}\n\n{}\n{image}\n\n{}\n{END}{after}", headline(results), misses(results)),
    )
}

/// The medians of the main measures, in the plain world at the largest size.
fn headline(results: &Results) -> String {
    use Measure::{Bulk, Gap, NewNamespace, PeakMemory, Restart, Revocation};
    let size = results.main_sizes().into_iter().max().unwrap_or_default();
    let mut rows = vec![["Median", "Rolewright", "The floor", "rbac-manager, at its best"].map(str::to_owned).to_vec()];
    for measure in [Bulk, NewNamespace, Revocation, Gap, Restart, PeakMemory] {
        let [ours, floor] = [Entrant::Rolewright, Entrant::Floor].map(|entrant| results.plain(size, entrant, measure));
        let cells = [ours, floor, results.peer(size, measure)].map(|it| it.map(Series::headline).unwrap_or_default());
        rows.push([measure.title().to_owned()].into_iter().chain(cells).collect());
    }
    if !results.has_peer() {
        for row in &mut rows {
            row.pop();
        }
    }
    format!("{} namespaces, on {}, measured on {}:\n\n{}", thousands(size), results.machine, results.date, table(&rows))
}

/// Each row of the full tables whose target is not met.
fn misses(results: &Results) -> String {
    let (mut met, mut section, mut lines) = (0, "", String::new());
    let tables = markdown(results);
    for line in tables.lines() {
        section = line.strip_prefix("## ").unwrap_or(section);
        let cells: Vec<_> = line.split('|').map(str::trim).filter(|cell| !cell.is_empty()).collect();
        match cells.last() {
            Some(verdict) if verdict.split(';').next() == Some("met") => met += 1,
            Some(verdict) if verdict.starts_with("**missed**") || *verdict == "not shown" => {
                lines += &format!("- {section}: {}\n", cells.join("; "))
            }
            _ => {}
        }
    }
    match lines.is_empty() {
        true => format!("All {met} targets are met.\n"),
        false => format!("{met} targets are met. These are not:\n\n{lines}"),
    }
}

fn figures(results: &Results, size: usize) -> String {
    let at_size = || results.series.iter().filter(|series| series.setting.size == size);
    let mut columns = COLUMNS.map(|(world, entrant)| Setting { size, world, entrant }).to_vec();
    columns.retain(|column| at_size().any(|series| series.setting == *column));
    let heading = |column: &Setting| match column.world {
        WorldKind::Plain => column.entrant.title().to_owned(),
        WorldKind::Rich => format!("{}, rich world", column.entrant.title()),
    };
    let mut rows = vec![["Measure".to_owned()].into_iter().chain(columns.iter().map(heading)).collect()];
    for measure in at_size().map(|series| series.measure).collect::<BTreeSet<Measure>>() {
        let cells = columns.iter().map(|column| results.get(*column, measure).map(figure).unwrap_or_default());
        rows.push([measure.title().to_owned()].into_iter().chain(cells).collect());
    }
    table(&rows)
}

pub fn figure(series: &Series) -> String {
    let unit = series.measure.unit();
    let spread = match series.samples.len() {
        count if series.min() == series.max() => count.to_string(),
        count => format!("{} to {}; {count}", unit.format(series.min()), unit.format(series.max())),
    };
    let concurrency = series.concurrency.map(|calls| format!(", {calls} in flight")).unwrap_or_default();
    format!("{} ({spread}){concurrency}", series.headline())
}

fn comparisons(comparisons: &[Comparison]) -> Option<String> {
    let mut rows = vec![["Comparison", "Measured", "Target", "Verdict"].map(str::to_owned).to_vec()];
    for comparison in comparisons {
        let format = |value: f64| match comparison.unit {
            Some(unit) => unit.format(value),
            None if value < 0.1 => format!("{}%", rounded(value * 100.0)),
            None => format!("{}×", rounded(value)),
        };
        let measured = match (comparison.value.low, comparison.value.high) {
            (low, high) if low == high => format(low),
            (low, f64::INFINITY) => format!("≥ {}", format(low)),
            (_, high) => format!("≤ {}", format(high)),
        };
        let target = match comparison.limit {
            Some(Limit::AtMost(limit)) => format!("at most {}", format(limit)),
            Some(Limit::AtLeast(limit)) => format!("at least {}", format(limit)),
            None => "none".to_owned(),
        };
        rows.push(vec![comparison.title.clone(), measured, target, comparison.verdict().to_owned()]);
    }
    (!comparisons.is_empty()).then(|| table(&rows))
}

fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<String> = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        format!("| {} |\n", cells.join(" | "))
    };
    let rule = widths.iter().map(|width| "-".repeat(*width)).collect();
    [&rows[0], &rule].into_iter().chain(&rows[1..]).map(line).collect()
}

pub fn thousands(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", thousands(number / 1000), number % 1000),
    }
}
