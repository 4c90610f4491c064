//! The paths that the page draws.

use std::process::Command;

use rolewright_e2e::*;
use serde_json::{Value, json};

use super::{binding, report};
use crate::browser::Browser;

const WORLD: &str = include_str!("paths.yaml");
const HEADLINES: &str = "#path-list h3";

fn open_paths(page: &Browser) {
    page.click("nav a[href='#paths']");
    page.wait_text("#path-list", "Cluster administrators");
}

/// For each drawing, the text of its boxes and arrows in order. The line of a dashed arrow is told as `- - `.
fn drawings(page: &Browser) -> Vec<Vec<String>> {
    let script = "[...document.querySelectorAll('.drawing svg')].map((svg) => [...svg.children].map((part) => {
        const line = part.querySelector('line');
        const dashes = line && getComputedStyle(line).strokeDasharray !== 'none' ? '- - ' : '';
        return dashes + part.textContent;
    }))";
    serde_json::from_value(page.evaluate(script)).unwrap()
}

#[track_caller]
fn assert_well_drawn(page: &Browser) {
    assert!(!drawings(page).is_empty());
    let script = include_str!("flaws.js");
    // A change of size is drawn a frame later.
    eventually("the drawings to be without flaws", || {
        let flaws = page.evaluate(&format!("(\n{script})"));
        if flaws == json!([]) { Ok(()) } else { Err(format!("{flaws:#}")) }
    });
}

/// A subject or a reference of `paths -o json`, in words.
fn named(object: &Value) -> String {
    let kind = match text(&object["kind"]) {
        "User" => "user",
        "Group" => "group",
        "ServiceAccount" => "service account",
        other => other,
    };
    let namespace = object["namespace"].as_str().map(|it| format!("{it}/")).unwrap_or_default();
    format!("{kind} {namespace}{}", text(&object["name"]))
}

/// What must follow the first box, for a path that leads through identities.
fn expected_drawing(path: &Value) -> Vec<String> {
    let steps = path["steps"].as_array().unwrap().iter().flat_map(|step| {
        let condition = step["condition"].as_str().unwrap_or_default();
        let dashes = if condition.is_empty() { "" } else { "- - " };
        let arrow = format!("{dashes}{}{condition}through {}", text(&step["action"]), named(&step["through"][0]));
        [arrow, named(&step["to"]["identity"])]
    });
    let place = match path["clusterWide"] == true {
        true => "cluster-wide".to_owned(),
        false => format!("in {}", texts(&path["namespaces"]).join(", ")),
    };
    let held = &path["thenHolds"];
    let end = [format!("which holdsthrough {}", named(&held["binding"])), format!("{} {place}", named(&held["role"]))];
    steps.chain(end).collect()
}

/// Each path of the command is drawn once, and nothing else is. No drawing may have more subjects than its box names.
#[track_caller]
fn assert_agrees_with_the_command(page: &Browser, input: &str) {
    let mut command = Command::new(rolewright_binary());
    let output = run_with_input(command.args(["paths", "-f", "-", "-o", "json"]), input);
    let answer: Value = serde_json::from_str(&output.stdout).expect(&output.stderr);
    let mut expected = Vec::<Vec<String>>::new();
    for path in answer["paths"].as_array().unwrap() {
        let (who, rest) = (named(&path["subject"]), expected_drawing(path));
        match expected.iter_mut().find(|drawing| drawing[1..] == rest) {
            Some(shared) => shared[0] += &who,
            None => expected.push([vec![who], rest].concat()),
        }
    }
    assert_eq!(drawings(page), expected);

    let cuts = answer["cuts"].as_array().unwrap();
    assert_eq!(page.texts("#cuts li").len(), cuts.len());
    for cut in cuts {
        let paths = cut["paths"].as_array().unwrap().len();
        page.wait_text("#cuts li", &format!("{} cuts {paths} path", named(&cut["binding"])));
    }
}

#[test]
fn the_overview_and_the_details_lead_to_drawings_of_what_the_command_finds() {
    let page = Browser::showing(&report(WORLD, &[]));
    page.wait_text(
        "#indirect",
        "2 subjects can become cluster administrator, and 1 more may be able to. 1 subject can",
    );
    page.click("#indirect button");
    assert_eq!(page.texts("#path-verdict"), ["3 sure paths, and 1 with a condition."]);
    assert_eq!(
        page.texts("#sure-paths h3"),
        ["user ann, group release can become cluster administrator", "user cy can gain rights in billing"]
    );
    assert_eq!(page.texts("#conditional-paths h3"), ["user bob may be able to become cluster administrator"]);
    page.wait_text("#sure-paths article", "New to them list on secrets · Reads Secrets");
    page.wait_text("#cluster-administrators", "ci/deployer through ClusterRoleBinding deployer");
    assert_eq!(page.texts("#conditional-paths .hop.conditional .condition"), ["unless admission refuses"]);
    // What a screen reader gets in place of the drawing.
    assert_eq!(
        page.texts("#conditional-paths .drawing:has(svg[aria-hidden=true]) + ol li"),
        [
            "runs a pod as service account ci/deployer, unless admission refuses (through RoleBinding ci/builds)",
            "which holds ClusterRole cluster-admin cluster-wide (through ClusterRoleBinding deployer)",
        ]
    );
    assert_agrees_with_the_command(&page, WORLD);
    assert_well_drawn(&page);

    page.click("#conditional-paths article button");
    page.wait_text("#subject-paths", "may be able to become cluster administrator");
    assert_well_drawn(&page);
    page.click("#subject-paths button");
    assert_eq!(page.texts(HEADLINES), ["user bob may be able to become cluster administrator"]);
    page.type_in("#path", "dee");
    assert_eq!(page.texts("#path-list"), ["No path matches."]);

    page.click("nav a[href='#overview']");
    page.type_in("#find", "dee");
    page.click("#summary .loose button");
    page.wait_text("#details h2", "dee");
    assert_eq!(page.evaluate("document.querySelector('#subject-paths')"), Value::Null);
    page.assert_quiet();
}

#[test]
fn a_long_path_with_long_and_hostile_names_fits_any_width() {
    let account = |hop: usize| format!("name: {}{hop}, namespace: hop-{hop}", "long-name-".repeat(9));
    let markup = format!("</text></svg><img src=x onerror=alert(1)> é😀 {}", "W".repeat(120));
    let mut input = WORLD.to_owned();
    let mut holder = format!("kind: User, name: '{markup}'");
    for hop in 0..4 {
        let role = if hop == 2 { "pod-maker" } else { "token-maker" };
        input += &binding("RoleBinding", &format!("name: '<img src=y>', namespace: hop-{hop}"), role, &holder);
        input += &format!("--- {{apiVersion: v1, kind: ServiceAccount, metadata: {{{}}}}}\n", account(hop));
        holder = format!("kind: ServiceAccount, {}", account(hop));
    }
    input += &binding("RoleBinding", "name: last, namespace: ci", "token-maker", &holder);

    let page = Browser::showing(&report(&input, &[]));
    open_paths(&page);
    let longest = drawings(&page).into_iter().max_by_key(Vec::len).unwrap();
    assert_eq!((&longest[0], longest.len()), (&format!("user {markup}"), 13), "seven boxes and six arrows");
    assert_agrees_with_the_command(&page, &input);
    for width in [1380, 940, 340] {
        page.evaluate(&format!("document.body.style.width = '{width}px'"));
        assert_well_drawn(&page);
    }
    assert_eq!(page.evaluate("(({scrollWidth, clientWidth}) => scrollWidth - clientWidth)(window['path-list'])"), 0);
    assert_eq!(page.evaluate("document.images.length"), 0);

    // Paper has a width of its own, whatever the window's.
    let widths = "[...document.querySelectorAll('.drawing svg')].map((svg) => svg.width.baseVal.value)";
    let on_paper = || page.evaluate(&format!("(dispatchEvent(new Event('beforeprint')), {widths})"));
    let (on_screen, from_narrow) = (page.evaluate(widths), on_paper());
    assert_eq!(page.evaluate(&format!("(dispatchEvent(new Event('afterprint')), {widths})")), on_screen);
    page.evaluate("document.body.style.width = ''");
    assert_eq!(on_paper(), from_narrow);
    page.assert_quiet();
}

#[test]
fn a_crowd_shares_one_drawing_and_many_paths_come_a_page_at_a_time() {
    let tokens = |name: &str, subjects: &str| {
        binding("RoleBinding", &format!("name: {name}, namespace: ci"), "token-maker", subjects)
    };
    let crowd: Vec<_> = (0..500).map(|n| format!("kind: User, name: crowd-{n:03}")).collect();
    let singles: String =
        (0..2000).map(|n| tokens(&format!("own-{n}"), &format!("kind: User, name: single-{n:04}"))).collect();
    let page = Browser::showing(&report(&[WORLD, &tokens("all", &crowd.join("}, {")), &singles].concat(), &[]));
    open_paths(&page);
    page.wait_text("#path-verdict", "2,503 sure paths, and 1 with a condition.");
    assert_eq!((page.texts("#sure-paths h3").len(), page.texts("#conditional-paths h3").len()), (20, 1));
    page.click("#sure-paths > button");
    assert_eq!(page.texts("#sure-paths > button"), ["Show more (1,903 left)"]);

    page.type_in("#path", "own-1999");
    assert_eq!(page.texts(HEADLINES), ["user single-1999 can become cluster administrator"]);
    page.type_in("#path", "crowd-499");
    assert_eq!(page.texts(".start text"), ["user crowd-499", "user crowd-000", "user crowd-001", "and 497 more"]);
    assert_well_drawn(&page);
    page.assert_quiet();
}

#[test]
fn no_path_is_told_apart_from_nodes_and_from_what_is_not_known() {
    let says = |input: &str, verdict: &str, cards: Value| {
        let page = Browser::showing(&report(input, &[]));
        let overview = page.texts("#indirect").concat();
        open_paths(&page);
        assert_eq!(page.texts("#no-path h2"), [verdict]);
        assert_eq!(page.evaluate("[...document.querySelectorAll('.summaries > *')].map((it) => it.id)"), cards);
        page.assert_quiet();
        (overview, page.texts(".summaries").concat())
    };
    let reader = binding("ClusterRoleBinding", "name: reader", "view", "kind: User, name: ann");
    let (overview, _) = says(&reader, "No path found.", json!(["cluster-administrators"]));
    assert_eq!(overview, "Indirect access: No path found. See the paths");

    let editor = binding("RoleBinding", "name: editor, namespace: shop", "edit", "kind: User, name: ann");
    let open = "--- {apiVersion: v1, kind: Namespace, metadata: {name: shop}}\n";
    let cards = json!(["cluster-administrators", "node"]);
    let (overview, tab) = says(&format!("{open}{editor}"), "No path found, except to a node.", cards);
    assert!(overview.contains("1 subject may be able to take over a node"), "{overview}");
    assert!(tab.contains("ann may be able to take over a node, from a pod in shop"), "{tab}");

    let unknown = binding("ClusterRoleBinding", "name: vendor", "not-in-the-files", "kind: User, name: ann");
    let cards = json!(["cluster-administrators", "cannot-tell"]);
    let (overview, tab) = says(&unknown, "No path found in what is known.", cards);
    assert!(overview.contains("Cannot tell") && tab.contains("not-in-the-files"), "{overview}\n{tab}");
}

#[test]
fn a_component_that_no_path_starts_from_shows_the_path_of_its_group() {
    let everyone =
        binding("RoleBinding", "name: all, namespace: ci", "token-maker", "kind: Group, name: system:authenticated");
    let page = Browser::showing(&report(&format!("{WORLD}{everyone}"), &[]));
    page.type_in("#find", "system:kube-proxy");
    page.click("#summary .loose button");
    page.wait_text("#subject-paths", "is in group system:authenticated, which can become cluster administrator");
    page.assert_quiet();
}
