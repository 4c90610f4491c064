//! The fields that an AppUser sets on the ServiceAccount that it creates.

use rolewright_e2e::{Case, eventually, items, text};
use serde_json::{Value, json};

const APPLIED: &str = "rolewright.dev/applied";

/// Waits until the account has exactly these annotations (beside Rolewright's own), pull secrets and mount setting.
#[track_caller]
fn wait_account(t: &Case, annotations: Value, secrets: &[&str], automount: Option<bool>) -> Value {
    let expected = json!([annotations, secrets, automount]);
    eventually(&format!("the account to have {expected}"), || {
        let account = t.try_get("ServiceAccount", "$ci/robot")?;
        let mut annotations = account["metadata"]["annotations"].as_object().cloned().unwrap_or_default();
        annotations.retain(|key, _| !key.starts_with("rolewright.dev/"));
        let mut secrets: Vec<_> = items(&account["imagePullSecrets"]).iter().map(|it| text(&it["name"])).collect();
        secrets.sort_unstable();
        let found = json!([annotations, secrets, account["automountServiceAccountToken"]]);
        if found == expected { Ok(account) } else { Err(found.to_string()) }
    })
}

#[test]
fn they_follow_the_spec_survive_a_rotation_and_leave_what_others_add() {
    let t = Case::shared();
    t.namespaces(&["$ci"]);
    let put = |fields: &str| {
        t.put("AppUser", "$robot", &format!("serviceAccount: {{namespace: $ci, name: robot, create: true, {fields}}}"))
    };
    let uid = |account: Value| account["metadata"]["uid"].clone();
    let all = "annotations: {iam/role: a, iam/zone: z}, imagePullSecrets: [{name: old}, {name: ours}], \
        automountServiceAccountToken: false";
    put(all);
    let first = uid(wait_account(&t, json!({"iam/role": "a", "iam/zone": "z"}), &["old", "ours"], Some(false)));
    put(&format!("{all}, rotation: 1"));
    t.wait_ready("AppUser", "$robot");
    let rotated = uid(wait_account(&t, json!({"iam/role": "a", "iam/zone": "z"}), &["old", "ours"], Some(false)));
    assert_ne!(rotated, first);

    let meddling = "{metadata: {annotations: {iam/role: admin, iam/zone: null, note: theirs}}, \
        imagePullSecrets: [{name: old}, {name: theirs}], automountServiceAccountToken: true}";
    t.edit("ServiceAccount", "$ci/robot", meddling);
    let repaired = json!({"iam/role": "a", "iam/zone": "z", "note": "theirs"});
    wait_account(&t, repaired, &["old", "ours", "theirs"], Some(false));

    put(
        "rotation: 1, annotations: {iam/role: b}, imagePullSecrets: [{name: ours}], automountServiceAccountToken: true",
    );
    let edited = wait_account(&t, json!({"iam/role": "b", "note": "theirs"}), &["ours", "theirs"], Some(true));
    assert!(edited["metadata"]["annotations"][APPLIED].is_string());

    put("rotation: 1");
    let bare = wait_account(&t, json!({"note": "theirs"}), &["theirs"], None);
    assert!(bare["metadata"]["annotations"][APPLIED].is_null());
    assert_eq!(uid(bare), rotated, "an edit must not end the account's tokens");
}
