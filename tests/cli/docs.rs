//! The examples in the README and under docs/ are true.
//!
//! In a `console` block, every `$ rolewright` command that needs no cluster is run, and must print what follows it,
//! standard error first; a line `...` stands for any lines. Commands run in a copy of the checkout's examples, in which
//! `$ cp`, `$ sed`, `$ mkdir` and `$ cat` run too, and a `yaml` block that starts with `# NAME.yaml` is saved under that
//! name. Every manifest of our kinds in a `yaml` block must pass `check`.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::{markdown::*, support::*};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<PathBuf> {
    let docs = WalkDir::new(Path::new(CHECKOUT).join("docs")).into_iter().map(|entry| entry.unwrap().into_path());
    docs.filter(|path| path.extension().is_some_and(|e| e == "md"))
        .chain([Path::new(CHECKOUT).join("README.md")])
        .collect()
}

fn needs_no_cluster(command: &str) -> bool {
    let words: Vec<_> = command.split_whitespace().collect();
    let has = |word| words.contains(&word);
    match words[..] {
        _ if has("kubectl") || has("helm") => false,
        ["cp" | "sed" | "mkdir" | "cat", ..] => true,
        ["rolewright", "preset" | "crds" | "permissions" | "version", ..] => true,
        ["rolewright", "diff", ..] => has("--from"),
        ["rolewright", ..] => has("-f") || has("config/samples"),
        _ => false,
    }
}

fn shell(folder: &Folder, line: &str) -> Run {
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    finish(command("bash", folder.path()).env("PATH", path).args(["-c", line]), b"")
}

#[test]
fn console_examples_print_what_the_docs_show() {
    let mut compared = Vec::new();
    // All of the tutorial runs in `e2e`.
    for page in pages().into_iter().filter(|page| !page.ends_with("tutorial.md")) {
        let mut folder = Folder::new();
        shell(&folder, &format!("cp -R '{CHECKOUT}/config' .")).exits(0);
        for block in blocks(&page) {
            if let Some(name) = block.file_name() {
                folder = folder.with(name, &block.text);
            }
            let examples = if block.language == "console" { commands(&block.text) } else { Vec::new() };
            for (line, shown) in examples.into_iter().filter(|(line, _)| needs_no_cluster(line)) {
                let run = shell(&folder, &line);
                let printed = format!("{}{}", run.stderr, run.stdout);
                let holds = run.code < 2 && matches(&shown, &printed.lines().collect::<Vec<_>>());
                assert!(
                    holds,
                    "{}:{}: `{line}` exits with {} and prints:\n{printed}",
                    page.display(),
                    block.line,
                    run.code
                );
                compared.push(line);
            }
        }
    }
    for command in ["rolewright access ", "rolewright diff "] {
        assert!(compared.iter().any(|line| line.starts_with(command)), "no example of `{command}` was found");
    }
}

#[test]
fn manifests_in_the_docs_pass_check() {
    let mut checked = 0;
    for page in pages() {
        let is_manifest =
            |block: &Block| block.text.lines().any(|line| line.starts_with("apiVersion: rolewright.dev/"));
        for block in blocks(&page).into_iter().filter(|block| block.language == "yaml" && is_manifest(block)) {
            let run = on(&block.text, "check --fail-on error");
            assert_eq!(run.code, 0, "{}:{}:\n{}{}", page.display(), block.line, run.stdout, run.stderr);
            checked += 1;
        }
    }
    assert!(checked > 0, "no manifest was found");
}

#[test]
fn in_every_shell_block_a_failed_step_stops_the_rest() {
    let mut chained = 0;
    for page in pages() {
        for block in blocks(&page).into_iter().filter(|block| block.language == "sh") {
            // A document that ends the block is the input of its last command.
            let text = block
                .text
                .split_once("<<EOF\n")
                .filter(|(_, rest)| rest.trim_end().ends_with("\nEOF"))
                .map_or(&*block.text, |(start, _)| start);
            let lines: Vec<_> = text.lines().map(|line| line.split(" #").next().unwrap().trim()).collect();
            let commands: Vec<_> =
                lines.into_iter().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
            for line in &commands[..commands.len() - 1] {
                let goes_on = ["&&", "|", "\\"].iter().any(|end| line.ends_with(end));
                assert!(goes_on, "{}:{}: if `{line}` fails, the next line still runs", page.display(), block.line);
                chained += 1;
            }
        }
    }
    assert!(chained > 0, "no block has more than one line");
}

#[test]
fn argo_cd_is_told_to_read_subfolders_and_to_apply_on_the_server() {
    let examples = blocks(&Path::new(CHECKOUT).join("docs/gitops.md"));
    let application = examples.iter().find(|block| block.text.contains("kind: Application")).unwrap();
    let application: serde_json::Value = serde_saphyr::from_str(&application.text).unwrap();
    assert_eq!(application["spec"]["source"]["directory"]["recurse"], true);
    assert_eq!(application["spec"]["syncPolicy"]["syncOptions"], serde_json::json!(["ServerSideApply=true"]));
}

#[test]
fn links_lead_to_a_file_and_a_heading_that_exist() {
    let anchor = |line: &str| -> String {
        let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|it| it.is_alphanumeric() || *it == '-').collect()
    };
    let mut followed = 0;
    for page in pages().into_iter().chain(["CONTRIBUTING.md", "SECURITY.md"].map(|it| Path::new(CHECKOUT).join(it))) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{}: {link}", page.display());
            followed += 1;
        }
    }
    assert!(followed > 0, "no link was found");
}
