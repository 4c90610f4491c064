//! The paths of a review, in words, for the page to draw.

use serde::Serialize;

use crate::{
    api::{Text, status::RiskKind},
    model::{
        planner::Plan,
        queries::{Horizon, Indirect},
        rbac::describe,
        reach::{Destination, Goal, Listing, SharedPath, cuts},
    },
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ReviewedPaths {
    /// Each with the binding that makes them one.
    administrators: Vec<(String, String)>,
    paths: Vec<DrawnPath>,
    /// Those who may be able to take over a node, and from where.
    node_subjects: Vec<String>,
    node_namespaces: Vec<Text>,
    /// Each binding with the number of paths that its removal cuts.
    cuts: Vec<(String, usize)>,
    unknown: Vec<String>,
}

#[derive(Serialize)]
struct DrawnPath {
    headline: String,
    subjects: Vec<String>,
    goal: Goal,
    sure: bool,
    hops: Vec<Hop>,
    gains: Option<String>,
    risks: Vec<RiskKind>,
}

/// An arrow, and the box that it points to.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Hop {
    action: &'static str,
    condition: Option<&'static str>,
    through: Vec<String>,
    to: String,
    is_identity: bool,
}

impl ReviewedPaths {
    pub fn of(plan: &Plan) -> Self {
        let mut indirect = Indirect::new(plan);
        let listing = Listing::of(&indirect.search, &indirect.search.subjects(false));
        let name = |subject| describe::who(subject, str::to_owned);
        Self {
            administrators: listing
                .administrators
                .iter()
                .map(|it| (name(&it.subject), it.binding.to_string()))
                .collect(),
            paths: SharedPath::all(&listing.paths).iter().map(drawn).collect(),
            node_subjects: listing.node.subjects.iter().map(name).collect(),
            node_namespaces: listing.node.namespaces.iter().cloned().collect(),
            cuts: cuts(&indirect.search, &listing.paths)
                .iter()
                .map(|cut| (cut.binding.to_string(), cut.paths.len()))
                .collect(),
            unknown: indirect.doubts(None, None, Horizon::Now),
        }
    }
}

fn drawn(shared: &SharedPath) -> DrawnPath {
    let (path, quote) = (shared.path, &str::to_owned);
    let steps = path.steps.iter().map(|step| Hop {
        action: step.action,
        condition: step.condition,
        through: step.through.iter().map(ToString::to_string).collect(),
        to: step.to.describe(quote),
        is_identity: matches!(step.to, Destination::Identity(_)),
    });
    let end = path.then_holds.iter().map(|held| Hop {
        action: "which holds",
        condition: None,
        through: vec![held.binding.to_string()],
        to: format!("{} {}", held.role, path.place.describe(quote)),
        is_identity: false,
    });
    DrawnPath {
        headline: shared.headline(quote),
        subjects: shared.subjects.iter().map(|subject| describe::who(subject, quote)).collect(),
        goal: shared.goal,
        sure: path.sure,
        hops: steps.chain(end).collect(),
        gains: shared.gains(),
        risks: path.risks.iter().map(|risk| risk.reason).collect(),
    }
}
