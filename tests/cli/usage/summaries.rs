//! `usage --save`.

use super::*;

fn answer(folder: &Folder, logs: &str) -> String {
    folder.run(&format!("usage -f in.yaml -o json --audit-log {}", logs.replace(' ', " --audit-log "))).exits(0).stdout
}

fn two_days() -> Folder {
    let on_wednesday = event_with("ann list ~/pods", json!({"stageTimestamp": "2026-03-04T10:00:00Z"}));
    let events = [event("ann get ~/pods/a"), forbidden("ann get ~/secrets/a"), on_wednesday, event("ann get ~/pods/a")];
    folder(&access("get,list,delete pods", ANN, IN_SHOP), &events)
        .with("tuesday.log", lines(&events[..2]))
        .with("wednesday.log", lines(&events[2..]))
}

#[test]
fn summaries_stand_in_for_their_logs_and_merge() {
    let folder = two_days();
    folder.run("usage --audit-log tuesday.log --save all.json").exits(0).remarks("The log has 2 requests");
    let whole = answer(&folder, "audit.log");
    assert_eq!(answer(&folder, "all.json wednesday.log"), whole);
    folder.run("usage --audit-log all.json --audit-log wednesday.log --save all.json").exits(0);
    assert_eq!(answer(&folder, "all.json"), whole);

    let saved = |day: &str| folder.run(&format!("usage --audit-log {day}.log --save -")).stdout;
    let (joined, indented) = (
        saved("tuesday") + &saved("wednesday"),
        format!("{:#}", serde_json::from_str::<Value>(&saved("audit")).unwrap()),
    );
    let folder = folder.with("joined.json", joined).with("indented.json", indented);
    assert_eq!([answer(&folder, "joined.json"), answer(&folder, "indented.json")], [whole.clone(), whole]);
}

/// Users keep these files. This one must open in every later release.
#[test]
fn a_summary_of_version_1_opens() {
    let access =
        access("get,list,watch,patch,create,delete pods; get secrets web; impersonate users", ANN, "clusterWide: true");
    let folder = folder(&access, &[]).with("audit.log", include_str!("../fixtures/usage-summary-v1.json"));
    let run = folder.run(&format!("{EXACT_USAGE} -o json")).exits(0);
    assert_eq!(listed(&run, "used"), ["create pods", "impersonate users", "patch pods", "watch pods"]);
    assert_eq!(listed(&run, "ManyNames"), ["get secrets web"]);
    assert_eq!(listed(&run, "CheckedDuringWrite"), ["delete pods"]);
    assert_eq!(listed(&run, "unused"), ["get pods"]);
    let log = &run.json()["log"];
    assert_eq!(
        [&log["events"], &log["allowed"], &log["forbidden"], &log["withoutDecision"], &log["skipped"]["torn"]],
        [620, 606, 1, 2, 1]
    );
    assert_eq!(log["gaps"], json!([{"from": "2026-03-03T14:02:00Z", "to": "2026-03-04T10:00:00Z"}]));
}

#[test]
fn a_summary_from_a_newer_version_or_a_damaged_one_is_refused() {
    let saved = two_days().run("usage --audit-log audit.log --save -").stdout;
    let read = |text: &str| two_days().with("audit.log", text).run(USAGE).exits(2);
    for newer in [
        saved.replace("rolewright.dev/v1", "rolewright.dev/v2"),
        r#"{"apiVersion": "usage.rolewright.dev/v2", "rows": 7}"#.into(),
    ] {
        read(&newer)
            .remarks(r#"audit.log: this summary has the version "v2", and this rolewright reads "v1""#)
            .remarks("upgrade this one");
    }
    read(&saved[..saved.len() - 20]).remarks("audit.log: this summary is cut off or damaged");
    read(&(lines(&[event("ann get ~/pods/a")]) + &saved)).remarks("give each summary as a file of its own");
}

#[test]
fn a_log_is_never_overwritten() {
    let folder = two_days();
    let before = answer(&folder, "tuesday.log");
    folder
        .run("usage --audit-log wednesday.log --save tuesday.log")
        .exits(2)
        .remarks("tuesday.log: exists and is no summary");
    assert_eq!(answer(&folder, "tuesday.log"), before);
}
