//! Each step of `paths`, taken with real requests, beside the near misses that the API server refuses.

mod conditional;
mod fresh;
mod identities;
mod native_roles;
mod our_kinds;
mod redefinition;
mod requests;
mod scene;
mod stage;
mod trial;
mod without_policy;

use std::{collections::BTreeSet, sync::PoisonError};

use rolewright_e2e::{items, rolewright, text, yaml};

use scene::Scene;
use stage::STAGE;
use trial::Tried;

fn play(step: &'static str, is_sure: bool, script: fn(&Scene) -> Tried) {
    let _policy_is_on = STAGE.policy.read().unwrap_or_else(PoisonError::into_inner);
    script(&Scene::new(step, is_sure));
}

/// A test for each step, and the list of those steps.
macro_rules! walks {
    ($list:ident, sure: $sure:literal, $($step:literal => $module:ident::$test:ident,)*) => {
        const $list: &[&str] = &[$($step),*];
        $(
            #[test]
            fn $test() {
                play($step, $sure, $module::$test);
            }
        )*
    };
}

walks! {
    SURE, sure: true,
    "impersonate" => identities::impersonate,
    "impersonate-for" => identities::impersonate_for,
    "token" => identities::token,
    "bind" => native_roles::bind,
    "escalate" => native_roles::escalate,
    "aggregate" => native_roles::aggregate,
    "may-grant" => our_kinds::may_grant,
    "grant" => our_kinds::grant,
    "edit-role" => our_kinds::edit_role,
    "edit-user" => our_kinds::edit_user,
    "edit-scope" => our_kinds::edit_scope,
    "break-glass" => requests::break_glass,
    "approve-self" => requests::approve_self,
}

walks! {
    CONDITIONAL, sure: false,
    "token-secret" => conditional::token_secret,
    "read-token" => conditional::read_token,
    "certificate" => conditional::certificate,
    "label" => conditional::label,
    "combine" => conditional::combine,
    "request" => requests::request,
}

#[test]
fn every_sure_step_has_a_walk() {
    let steps = yaml(&rolewright(&["paths", "--steps", "-o", "json"]).success());
    let named = |is_sure: bool| -> BTreeSet<_> {
        items(&steps).iter().filter(|it| it["condition"].is_null() == is_sure).map(|it| text(&it["name"])).collect()
    };
    assert_eq!(named(true), SURE.iter().copied().collect());
    assert!(CONDITIONAL.iter().all(|step| named(false).contains(step)), "{:?}", named(false));
}
