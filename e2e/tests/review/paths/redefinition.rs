//! The step that changes a CRD of ours, and with it every other walk's resources.

use std::sync::PoisonError;

use rolewright_e2e::{Person, eventually, yaml};
use serde_json::{Value, json};

use super::{
    our_kinds::{app_roles, granted, in_namespace},
    scene::{PRIZE, Scene, still},
    stage::STAGE,
    trial::{miss, walk},
};

const CRD: &str = "CustomResourceDefinition";
const ROLES: &str = "approles.rolewright.dev";

/// Puts the CRD back, also after a failure.
struct Original(Value);

impl Drop for Original {
    fn drop(&mut self) {
        STAGE.cluster.patch(CRD, ROLES, &json!({"spec": self.0}));
        eventually("the default to be gone", || {
            let role = json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": "AppRole", "metadata": {"name": "probe"}, "spec": {}});
            let path = format!("{}?dryRun=All", STAGE.cluster.path("AppRole", ""));
            let spec = STAGE.cluster.request("POST", &path, Some(&role))?["spec"].take();
            if spec == json!({}) { Ok(()) } else { Err(spec.to_string()) }
        });
    }
}

#[test]
fn whoever_may_change_our_crds_and_escalate_fills_in_every_role() {
    let _alone = STAGE.policy.write().unwrap_or_else(PoisonError::into_inner);
    let original = Original(STAGE.cluster.get(CRD, ROLES)["spec"].take());
    let t = Scene::new("redefine", false);
    app_roles(&t);
    for user in ["$patcher", "$no-escalate", "$other-crd"] {
        granted(&t, user, "$plain", &in_namespace(user, "$prod"));
    }

    let mut spec = original.0.clone();
    spec["versions"][0]["schema"]["openAPIV3Schema"]["properties"]["spec"]["properties"]["clusterRules"]["default"] =
        yaml(PRIZE);
    // The schema's patterns have a `$`, which the scene's clients would replace.
    let fills_in = |me: &Person| {
        still(me, STAGE.cluster.as_user(&t.expand(&me.name), &[]).try_patch(CRD, ROLES, &json!({"spec": spec})))
    };
    let (patch, escalate) = ("patch customresourcedefinitions.apiextensions.k8s.io", "escalate clusterroles");

    t.try_all([
        miss("$no-escalate", &[patch], fills_in),
        miss("$other-crd", &[&format!("{patch} named toys.example.com"), escalate], fills_in),
        walk("$patcher", &[&format!("{patch} named {ROLES}"), escalate], fills_in),
    ]);
}
