//! What the commands say of those whose writes admission refuses.

use crate::support::*;

const GRANT: &str =
    "roleRef: {kind: ClusterRole, name: edit}, subjects: [{kind: Group, name: staff}], clusterWide: true";

/// Ann has her access through a group.
fn files(states: &[(&str, &str)]) -> Folder {
    let grant = ours("ClusterAppRoleBinding", "staff", GRANT);
    let add = |folder: Folder, (file, fields): &(&str, &str)| {
        folder.with(file, grant.clone() + &ours("AppUser", "ann", &format!("username: ann, {fields}")))
    };
    states.iter().fold(Folder::new(), add)
}

#[test]
fn diff_tells_when_her_writes_come_back_or_end() {
    let folder = files(&[
        ("on.yaml", "groups: [staff]"),
        ("off.yaml", "groups: [staff], disabled: true"),
        ("expired.yaml", "groups: [staff], expiresAt: '2001-01-01T00:00:00Z'"),
        ("until.yaml", "groups: [staff], expiresAt: '2100-01-01T00:00:00Z'"),
    ])
    .with("gone.yaml", ours("ClusterAppRoleBinding", "staff", GRANT));
    let diff = |from: &str, to: &str| folder.run(&format!("diff --from {from}.yaml -f {to}.yaml"));
    for (from, to) in [("off", "on"), ("off", "gone"), ("expired", "until")] {
        diff(from, to).exits(1).prints("+ user ann is no longer off-boarded, and").prints("More access for 1 subject,");
    }
    diff("until", "on").exits(1).prints("no longer off-boarded after 2100-01-01");
    diff("on", "off").exits(1).prints("- user ann is off-boarded").prints("less for 1 subject,");
    diff("off", "expired").exits(0);
}

#[test]
fn can_access_and_check_say_what_is_refused_and_what_is_not_known() {
    let folder = files(&[("off.yaml", "groups: [staff], disabled: true"), ("unknown.yaml", "disabled: true")]);
    folder.run("can ann create configmaps -f off.yaml").exits(0).remarks("admission refuses");
    assert_eq!(folder.run("can ann get configmaps -f off.yaml").exits(0).stderr, "");
    folder.run("access ann -f off.yaml").prints("writes, shells and new tokens are refused");
    folder.run("check -f off.yaml").prints("[writes-refused]");

    let access = folder.run("access ann -f unknown.yaml");
    assert!(access.stdout.contains("groups are not known") && !access.stdout.contains("No access"));
    folder.run("check -f unknown.yaml").prints("these hold grants: staff");
}
