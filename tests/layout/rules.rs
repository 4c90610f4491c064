//! Each rule gives a line for each breach.

use std::collections::BTreeSet;

use crate::imports::{Sources, is_within};

/// Each folder, with those that it may use directly. It may use theirs too.
const ARROWS: [(&str, &[&str]); 21] = [
    ("cli", &["controller", "load"]),
    ("controller", &["client"]),
    ("load", &["client"]),
    ("client", &["model"]),
    ("model", &["model::usage"]),
    ("model::usage", &["model::queries", "model::import"]),
    ("model::queries", &["model::status", "model::reach"]),
    ("model::reach", &["model::futures"]),
    ("model::futures", &["model::planner", "model::analysis"]),
    ("model::import", &["model::grants"]),
    ("model::status", &["model::planner", "model::analysis"]),
    ("model::planner", &["model::grants"]),
    ("model::grants", &["model::roles"]),
    ("model::roles", &["model::inputs"]),
    ("model::inputs", &["model::rbac"]),
    ("model::analysis", &["model::rbac"]),
    ("model::rbac", &["model::messages", "model::collections", "model::digest"]),
    ("model::messages", &["api"]),
    ("model::collections", &[]),
    ("model::digest", &[]),
    ("api", &[]),
];

/// What `model` and `api` may not use: a client, a runtime, a clock, a file or a terminal.
const IMPURE: [&str; 17] = [
    "kube",
    "http",
    "hyper",
    "tokio",
    "clap",
    "tracing",
    "jiff::Timestamp::now",
    "jiff::Zoned::now",
    "std::time::Instant",
    "std::time::SystemTime",
    "std::env",
    "std::fs",
    "std::io",
    "std::net",
    "std::process",
    "std::thread",
    "walkdir",
];

fn folder(module: &str) -> Option<&'static str> {
    let is_its = |folder: &&str| module == *folder || (*folder != "model" && is_within(module, folder));
    ARROWS.iter().map(|(folder, _)| *folder).find(is_its)
}

fn may_use(from: &str, to: &str) -> bool {
    let direct = ARROWS.iter().filter(|(folder, _)| *folder == from).flat_map(|(_, direct)| *direct);
    from == to || direct.into_iter().any(|next| may_use(next, to))
}

pub fn against_the_arrows(sources: &Sources) -> Vec<String> {
    let mut breaches = Vec::new();
    for module in sources.modules().filter(|module| !module.is_empty()) {
        let Some(from) = folder(module) else {
            breaches.push(format!("{module} is in no folder that the arrows name"));
            continue;
        };
        let used = &sources.imports(module) | &sources.re_exports(module);
        let forbidden = used.iter().filter(|used| !folder(used).is_some_and(|to| may_use(from, to)));
        breaches.extend(forbidden.map(|used| format!("{module} uses {used}")));
    }
    breaches
}

pub fn circles(sources: &Sources) -> Vec<String> {
    fn visit(sources: &Sources, module: &str, path: &mut Vec<String>, done: &mut BTreeSet<String>) -> Vec<String> {
        if let Some(start) = path.iter().position(|earlier| earlier == module) {
            return vec![format!("{} -> {module}", path[start..].join(" -> "))];
        }
        if !done.insert(module.into()) {
            return Vec::new();
        }
        path.push(module.into());
        let found = sources.imports(module).iter().flat_map(|next| visit(sources, next, path, done)).collect();
        path.pop();
        found
    }
    let mut done = BTreeSet::new();
    sources.modules().flat_map(|module| visit(sources, module, &mut Vec::new(), &mut done)).collect()
}

pub fn impurities(sources: &Sources) -> Vec<String> {
    let mut breaches = Vec::new();
    for module in sources.modules().filter(|module| is_within(module, "model") || is_within(module, "api")) {
        let used = sources.foreign_paths(module);
        let impure = used.iter().filter(|path| IMPURE.iter().any(|impure| is_within(path, impure)));
        breaches.extend(impure.map(|path| format!("{module} uses {path}")));
    }
    breaches
}

/// A method is called without an import, so one that lived elsewhere would get past the other rules.
pub fn stray_impls(sources: &Sources) -> Vec<String> {
    let mut breaches = Vec::new();
    for module in sources.modules() {
        for (name, home) in sources.imported_types_with_methods(module) {
            breaches.extend(
                (!is_within(module, &home)).then(|| format!("{module} has methods of {name}, which is {home}'s")),
            );
        }
    }
    breaches
}
