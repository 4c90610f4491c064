//! Why a role is refused: working it out would cost far more than its text.

use crate::{
    api::{Reason, RoleRef},
    model::{
        messages::Finding,
        rbac::{MOST_NEW_VALUES, MOST_STEPS},
    },
};

/// Each pair of a group and an unserved resource in `except` costs a search for what was meant.
pub const MOST_UNSERVED_PAIRS: usize = 10_000;

fn refusal(field: &str, cause: String, fix: &str) -> Finding {
    Finding::error(Reason::RoleTooLarge, format!("the role gives nothing, because {cause}; {fix}")).in_field(field)
}

pub fn too_many_unserved(pairs: usize) -> Finding {
    let cause = format!(
        "the groups and resources here make {pairs} pairs that the cluster does not serve, \
         and at most {MOST_UNSERVED_PAIRS} are searched for typos"
    );
    refusal("spec.except", cause, "list each resource only with its own group")
}

pub fn too_many_parts() -> Finding {
    let cause = format!(
        "taking this out would add more than {MOST_NEW_VALUES} values to its rules, or need more than {MOST_STEPS} steps"
    );
    refusal("spec.except", cause, "list what is allowed in place of what is not, or split the role")
}

pub fn too_many_cluster_rules() -> Finding {
    let cause = format!("spelling out their cluster-scoped part would add more than {MOST_NEW_VALUES} values");
    refusal("spec.clusterRules", cause, "name the groups and resources in place of wildcards, or split the role")
}

pub fn in_a_cycle_with(refused: &RoleRef) -> Finding {
    refusal("", format!("it is in a cycle with {refused}, which is too large"), "its status says what to change")
}

pub fn refused_source(source: &RoleRef) -> Finding {
    let message =
        format!("{source} brings nothing, because it is too large; its status, or `check`, says what to change");
    Finding::new(Reason::RoleTooLarge, message)
}
