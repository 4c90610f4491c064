//! Verbs, and sets of them.

use std::collections::BTreeSet;

use crate::api::Text;

pub type Verbs = BTreeSet<Text>;

/// The verbs that requests for resources have.
pub const REQUEST_VERBS: [&str; 8] =
    ["get", "list", "watch", "create", "update", "patch", "delete", "deletecollection"];

/// With those that are authorized, though no request has them.
pub fn known_verbs() -> impl Iterator<Item = &'static str> {
    REQUEST_VERBS.into_iter().chain([
        "*",
        "bind",
        "escalate",
        "impersonate",
        "approve",
        "sign",
        "attest",
        "use",
        "request",
        "label",
    ])
}

/// Whether Kubernetes itself, or our admission policy, ever asks about this verb. A controller may ask about any.
pub fn is_known_verb(verb: &str) -> bool {
    known_verbs().any(|known| known == verb) || verb.starts_with("impersonate")
}

pub(super) fn in_usual_order(verbs: &Verbs) -> Vec<Text> {
    let mut verbs: Vec<_> = verbs.iter().cloned().collect();
    verbs.sort_by_key(|verb| REQUEST_VERBS.iter().position(|usual| *usual == &**verb).unwrap_or(usize::MAX));
    verbs
}

pub(super) fn has_verb(held: &Verbs, verb: &str) -> bool {
    held.contains(verb) || held.contains("*")
}

/// Whether `held` has `verb`, or some of what it stands for.
pub(super) fn has_part_of_verb(held: &Verbs, verb: &str) -> bool {
    verb == "*" || has_verb(held, verb)
}

/// The verbs that both have.
pub(super) fn common_verbs<'a>(one: &'a Verbs, other: &'a Verbs) -> impl Iterator<Item = &'a Text> {
    let covered = |verbs: &'a Verbs, held: &'a Verbs| verbs.iter().filter(move |verb| has_verb(held, verb));
    covered(one, other).chain(covered(other, one))
}
