//! Rules that someone holds under a condition.

use std::rc::Rc;

use super::{region::Region, terms::Terms};
use crate::{api::status::Reference, model::rbac::RuleSet};

/// Rules that one binding gives.
#[derive(Clone)]
pub struct ConditionalGrant {
    pub binding: Reference,
    pub role: Reference,
    pub rules: Rc<RuleSet>,
    pub is_cluster_wide: bool,
    /// One of these must hold.
    pub conditions: Region,
    /// Set if overrides and rank were too intricate to work out, so that `conditions` take in too much.
    pub contest: Option<Contest>,
    /// The native objects of today do not show all of it.
    pub is_planned: bool,
    /// Set if the rules must be asked for.
    pub terms: Option<Rc<Terms>>,
}

impl ConditionalGrant {
    pub fn is_exact(&self) -> bool {
        self.contest.is_none()
    }
}

/// A hash of all that decides where a grant is superseded. Grants that agree in it and in their conditions are equal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contest(pub(super) u64);
