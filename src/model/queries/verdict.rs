//! Whether a request is allowed, and why or why not.

use serde::Serialize;

use crate::{
    api::{
        PolicyRule, Text,
        status::{Reference, StatusCause},
    },
    model::{messages::enumerate, rbac::describe, reach::Path},
};

#[derive(Serialize)]
pub struct Verdict {
    /// Every way in which it is allowed.
    pub grants: Vec<AllowingBinding>,
    /// For a no: the bindings that might have been expected to allow it.
    pub obstacles: Vec<Obstacle>,
    /// If no binding allows it, and paths count: the shortest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Path>,
    /// What the answer hangs on, and the input does not give.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unknown: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    CannotTell,
}

#[derive(Serialize)]
pub struct AllowingBinding {
    pub binding: Reference,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<Text>,
    pub unmanaged: bool,
    /// From the role that the binding names to the one that has the rule.
    pub roles: Vec<Reference>,
    pub rule: PolicyRule,
}

/// A binding that names the requester and whose role has the right, with what stands in the way.
#[derive(Serialize)]
pub struct Obstacle {
    pub binding: Reference,
    pub role: String,
    #[serde(flatten)]
    pub why: StatusCause,
}

impl Verdict {
    pub fn answer(&self) -> Answer {
        match (self.unknown.is_empty(), self.grants.is_empty() && self.path.is_none()) {
            (false, _) => Answer::CannotTell,
            (true, false) => Answer::Yes,
            (true, true) => Answer::No,
        }
    }

    /// A line for each unknown and each step, or else for each grant or obstacle.
    pub fn reasons(&self) -> Vec<String> {
        if !self.unknown.is_empty() || self.path.is_some() {
            let steps = self.path.iter().flat_map(|path| path.describe(&str::to_owned));
            return self.unknown.iter().map(|unknown| format!("cannot tell: {unknown}")).chain(steps).collect();
        }
        let grants = self.grants.iter().map(|grant| {
            let group = grant.group.iter().map(|group| format!("Group {group}"));
            let binding = format!("{}{}", grant.binding, if grant.unmanaged { " (unmanaged)" } else { "" });
            let steps: Vec<_> = group.chain([binding]).chain(grant.roles.iter().map(Reference::to_string)).collect();
            let rule = describe::rights(std::slice::from_ref(&grant.rule));
            let rule = rule.iter().map(|(verbs, targets)| format!("{verbs} on {}", enumerate(targets, 6)));
            format!("{}: {}", steps.join(" -> "), rule.collect::<String>())
        });
        let obstacles =
            self.obstacles.iter().map(|it| format!("not through {} ({}): {}", it.binding, it.role, it.why.message));
        let lines: Vec<_> = grants.chain(obstacles).collect();
        if lines.is_empty() {
            vec!["no binding that names them, or their groups, gives that there".into()]
        } else {
            lines
        }
    }
}
