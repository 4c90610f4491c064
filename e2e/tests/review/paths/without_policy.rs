//! The step that turns the admission policy off, and those that then need no `bind` or `escalate`.

use std::sync::PoisonError;

use rolewright_e2e::{Person, eventually};
use serde_json::json;

use super::{
    our_kinds::{VIEWER, app_roles, edits, granted, grants, in_namespace, offers},
    scene::{PRIZE, Scene, subjects},
    stage::STAGE,
    trial::{miss, walk},
};

const POLICY_BINDING: &str = "ValidatingAdmissionPolicyBinding";

/// Puts the policy back, also after a failure, since the other walks need it.
struct PolicyOff;

impl Drop for PolicyOff {
    fn drop(&mut self) {
        STAGE.cluster.apply(include_str!("../../../../config/operator/admission-policy.yaml"));
        STAGE.cluster.wait_for_admission_policy();
    }
}

/// The same for the bindings of the policies that protect CRDs and labels.
struct GuardsOff;

impl Drop for GuardsOff {
    fn drop(&mut self) {
        STAGE.cluster.apply(include_str!("../../../../config/operator/guard-policy.yaml"));
        STAGE.cluster.apply(include_str!("../../../../config/operator/fed-policies.yaml"));
    }
}

#[test]
fn a_guard_that_is_absent_is_not_counted_on() {
    let _alone = STAGE.policy.write().unwrap_or_else(PoisonError::into_inner);
    let _off = GuardsOff;
    let t = Scene::new("label", false);
    app_roles(&t);
    let selecting = format!("{}, namespaces: {{selector: {{matchLabels: {{team: $team}}}}}}", subjects("$labeller"));
    granted(&t, "$team", "$viewer", &selecting);
    t.give("$labeller", &["patch namespaces in $prod"]);
    t.give("$registrar", &["patch apiservices.apiregistration.k8s.io"]);

    for (user, guard) in [("$labeller", "rolewright-namespaces"), ("$registrar", "rolewright-guards")] {
        let line = t.expand(&format!("can User/{user} list secrets -n $prod --indirect"));
        let can = || t.cluster().rolewright(&Vec::from_iter(line.split(' '))).code;
        eventually("there to be no path", || if can() == 1 { Ok(()) } else { Err(line.clone()) });
        t.delete(POLICY_BINDING, guard);
        assert_eq!(can(), 2, "{line}");
    }
}

#[test]
fn whoever_drops_the_policy_needs_only_a_write_on_our_kinds() {
    let _alone = STAGE.policy.write().unwrap_or_else(PoisonError::into_inner);
    let _off = PolicyOff;
    let write = "create clusterapprolebindings";

    let t = Scene::new("drop-policy", false);
    app_roles(&t);
    // The operator would notice a policy that is gone, and hold back what is written then.
    let only_the_probe = "object == null || object.metadata.name != 'rolewright-policy-probe'";
    let hollow = json!({"spec": {"validations": [{"expression": only_the_probe}]}});
    let drops = |me: &Person| {
        me.try_patch("ValidatingAdmissionPolicy", "rolewright", &hollow)?;
        Ok(eventually("the policy to be off", || Ok(grants(VIEWER)(me)?)))
    };
    let patch = "patch validatingadmissionpolicies.admissionregistration.k8s.io";

    t.try_all([
        miss("$in-namespace", &[write, &format!("{patch} in $prod")], drops),
        walk("$dropper", &[write, patch], drops),
    ]);

    // Now as an install that has never had the policy.
    let mut operator = STAGE.operator.lock().unwrap();
    operator.kill();
    t.delete(POLICY_BINDING, "rolewright");
    t.delete("ConfigMap", "rolewright-system/rolewright-settings");
    operator.restart();
    let t = Scene::new("grant", true);
    app_roles(&t);

    t.try_all([
        walk("$writer", &[write], grants(VIEWER)),
        miss("$in-namespace", &["create clusterapprolebindings in $prod"], grants(VIEWER)),
        // Entitlements have a policy of their own.
        miss("$offers", &["create appentitlements"], |me| offers(&t, me)),
    ]);

    let t = Scene::new("edit-role", true);
    app_roles(&t);
    let widens = edits("AppRole", "$plain", &format!("rules: {PRIZE}"));
    for user in ["$other-name", "$editor"] {
        granted(&t, user, "$plain", &in_namespace(user, "$prod"));
    }

    t.try_all([
        miss("$other-name", &["patch approles named $viewer"], &widens),
        walk("$editor", &["patch approles named $plain"], &widens),
    ]);
}
