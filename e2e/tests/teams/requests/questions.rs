//! The reading commands judge requests as the operator does, live and on a dump.

use rolewright_e2e::{Case, OUR_KINDS, Output, rolewright};

use super::desk::{Desk, ENTITLEMENT, after, backed_up};

const NATIVE: &str = "namespaces,clusterroles,clusterrolebindings,roles,rolebindings";

#[track_caller]
fn assert_answers(output: &Output, code: i32, with: &[&str], without: &[&str]) {
    let has = |part: &&str| output.stdout.contains(part);
    assert!(
        output.code == code && with.iter().all(has) && !without.iter().any(has),
        "{with:?} {without:?}: {output:#?}"
    );
}

#[test]
fn can_who_can_access_report_and_diff_see_an_active_request_and_no_other() {
    let t = Desk::at(Case::shared());
    t.open(&[("$debugging", "")]);
    t.asks("$pending", "");
    t.sre("$cy").decide(&t.approved("$denied", ""), "Deny");
    t.approved("$greedy", "duration: 5h");
    let end = after(&t.approves("$ben", &t.asks("$ann", "")), 3600).to_string();
    let others = ["$pending", "$denied", "$greedy"];
    t.expect_access(&["$ann"], &others);
    t.wait_phase("$ann", "Active");

    let file = |content: &str| t.cluster().scratch().write("in.yaml", t.expand(content)).display().to_string();
    let dump =
        t.cluster().kubectl(&["get", &format!("{},{NATIVE}", OUR_KINDS.join(",")), "-A", "-o", "json"]).success();
    let dump = t.cluster().scratch().write("dump.json", dump).display().to_string();
    let run = |line: &str| {
        let line = t.expand(line);
        let args: Vec<_> = line.split_whitespace().collect();
        let output = if line.contains(&dump) { rolewright(&args) } else { t.cluster().rolewright(&args) };
        Output { stdout: output.stdout.replace(&t.expand("$"), "$"), ..output }
    };
    for source in [String::new(), format!("-f {dump}")] {
        let run = |line: &str| run(&format!("{line} {source}"));
        assert_answers(&run("can $ann list pods -n $prod"), 0, &["AppRequest $ann", "AppRole $debugger"], &[]);
        assert_answers(&run(&format!("can $ann list pods -n $prod --at {end}")), 1, &["no\n"], &[]);
        assert_answers(&run("can $pending list pods -n $prod --group $devs"), 1, &["no\n"], &[]);
        assert_answers(&run("who-can list pods -n $prod"), 0, &["AppRequest $ann", "on request", "$devs"], &others);
        assert_answers(&run("access $ann"), 0, &["In $prod\n", "list on pods", "AppRequest $ann"], &["$prod-eu"]);

        let report = run("report -o csv").success().replace('"', "");
        let rows: Vec<_> = report.lines().filter(|row| row.starts_with("User,$")).collect();
        let granted = "User,$ann,,Active,$prod,read,AppRole,$debugger,AppRequest,$ann,,rolewright,";
        assert_eq!(rows, [format!("{granted},{end},Incident 4711")]);
    }

    // Git holds the entitlement and the role, and never a request.
    let in_git = [t.get("AppRole", "$debugger"), t.get(ENTITLEMENT, "$debugging")].map(|it| backed_up(&it).to_string());
    let (same, without_entitlement) = (file(&in_git.join("\n---\n")), file(&in_git[0]));
    let narrowed = file(&in_git.join("\n---\n").replace("\"4h\"", "\"30m\""));
    // Other tests' resources change meanwhile, and are pruned too. So only the names say whose access changes.
    for flag in ["", "--prune"] {
        let changes = run(&format!("diff {flag} -f {same}"));
        assert!(changes.code < 2 && !changes.stdout.contains('$'), "{changes:#?}");
    }
    let loss = ["user $ann loses list on pods in $prod"];
    assert_answers(&run(&format!("diff --prune -f {without_entitlement}")), 1, &loss, &others);
    assert_answers(&run(&format!("diff -f {narrowed}")), 1, &loss, &others);
    assert_answers(&run(&format!("diff --from {dump} -f {dump}")), 0, &["No one's access changes"], &[]);
}
