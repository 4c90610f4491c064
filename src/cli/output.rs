//! Printing. Names come from files and clusters that others write, so all of them pass through here and stay text.

mod attributes;
mod ci;
mod diff;
mod escape;
mod findings;
mod formats;
mod report_csv;
mod report_html;
mod terminal;
mod usage;

pub use attributes::RequestAttributes;
pub use ci::{TestCase, annotation, junit, sarif};
pub use diff::DescribedChanges;
pub use escape::printable;
pub use findings::{first_few, report_findings, report_unknown, stop_at_errors, without_errors};
pub use formats::{Format, json, json_list, yaml, yaml_documents};
pub use report_csv::print_report_csv;
pub use report_html::report_html;
pub use terminal::{Colour, Palette, print, print_stderr, table, wrap};
pub use usage::{Basis, DescribedReplay, ListedRefusal, step_for_native, suggestions_yaml, usage_text};
