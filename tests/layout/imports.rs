//! Which file uses which. A path is followed through re-exports, to the file that defines what it names.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::{Item, ItemImpl, ItemMod, ItemUse, Type, UseTree, Visibility, visit::Visit};

type Path = Vec<String>;

/// Files by their module's path, such as `model::planner`.
pub struct Sources(BTreeMap<String, File>);

#[derive(Default)]
struct File {
    /// What each `use` brings in, by the name that it gets.
    names: BTreeMap<String, Path>,
    used: BTreeSet<Path>,
    re_exported: BTreeSet<Path>,
    types_with_methods: Vec<String>,
}

enum Target {
    Ours(String),
    /// In another crate.
    Foreign(String),
}

pub fn is_within(path: &str, ancestor: &str) -> bool {
    path.strip_prefix(ancestor).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

impl Sources {
    /// Takes each file's path below `src`, and its text.
    pub fn parse(files: impl Iterator<Item = (String, String)>) -> Self {
        let is_code = |name: &str| {
            name != "main.rs"
                && !name.ends_with("/tests.rs")
                && !name.contains("/tests/")
                && !name.ends_with("/testing.rs")
        };
        let parse = |(name, text): (String, String)| {
            let (mut file, syntax) = (File::default(), syn::parse_file(&text).unwrap());
            file.visit_file(&syntax);
            // As tokens, to see inside macros too.
            for item in syntax.items.iter().filter(|item| !matches!(item, Item::Use(_) | Item::Mod(_))) {
                file.scan(quote::ToTokens::to_token_stream(item));
            }
            (if name == "lib.rs" { String::new() } else { name.trim_end_matches(".rs").replace('/', "::") }, file)
        };
        Self(files.filter(|(name, _)| is_code(name)).map(parse).collect())
    }

    pub fn modules(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// The other modules whose items the code of `module` uses.
    pub fn imports(&self, module: &str) -> BTreeSet<String> {
        self.others(module, &self.0[module].used)
    }

    pub fn re_exports(&self, module: &str) -> BTreeSet<String> {
        self.others(module, &self.0[module].re_exported)
    }

    /// What `module` uses of other crates, each with its whole path.
    pub fn foreign_paths(&self, module: &str) -> BTreeSet<String> {
        let targets = self.0[module].used.iter().map(|path| self.follow(module, path));
        targets.filter_map(|target| if let Some(Target::Foreign(path)) = target { Some(path) } else { None }).collect()
    }

    /// Each with the module that defines it.
    pub fn imported_types_with_methods(&self, module: &str) -> Vec<(String, String)> {
        let home = |name: &String| Some((name.clone(), self.others(module, &[vec![name.clone()]].into()).pop_first()?));
        self.0[module].types_with_methods.iter().filter_map(home).collect()
    }

    fn others(&self, module: &str, paths: &BTreeSet<Path>) -> BTreeSet<String> {
        let targets = paths.iter().map(|path| self.follow(module, path));
        let ours = targets.filter_map(|target| if let Some(Target::Ours(home)) = target { Some(home) } else { None });
        ours.filter(|home| home != module).collect()
    }

    /// `None` for a single word that no `use` has brought in.
    fn follow(&self, from: &str, path: &[String]) -> Option<Target> {
        let mut module = from.to_owned();
        for (index, segment) in path.iter().enumerate() {
            let child = if module.is_empty() { segment.clone() } else { format!("{module}::{segment}") };
            let imported = self.0[&module].names.get(segment).filter(|imported| imported[0] != *segment);
            module = match (segment.as_str(), imported) {
                (_, None) if path.len() == 1 => return None,
                ("crate", _) => String::new(),
                ("self", _) => module,
                ("super", _) => module.rsplit_once("::").map_or("", |(parent, _)| parent).into(),
                (_, Some(imported)) => return self.follow(&module, &[imported, &path[index + 1..]].concat()),
                _ if self.0.contains_key(&child) => child,
                _ if index == 0 => return Some(Target::Foreign(path.join("::"))),
                _ => break,
            };
        }
        Some(Target::Ours(module))
    }
}

impl File {
    /// Notes every `a::b::c`, and every single word.
    fn scan(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Path::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(punct) if punct.as_char() == ':' => colons += 1,
                TokenTree::Ident(word) if colons == 2 => {
                    path.push(word.to_string());
                    colons = 0;
                }
                // The start of a `use` with braces, which is read as syntax.
                TokenTree::Group(_) if colons == 2 => (path, colons) = (Path::new(), 0),
                other => {
                    self.used.extend(Some(std::mem::take(&mut path)).filter(|path| !path.is_empty()));
                    colons = 0;
                    match other {
                        TokenTree::Ident(word) => path.push(word.to_string()),
                        TokenTree::Group(group) => self.scan(group.stream()),
                        _ => {}
                    }
                }
            }
        }
        self.used.extend(Some(path).filter(|path| !path.is_empty()));
    }

    fn add_use(&mut self, tree: &UseTree, mut path: Path, is_public: bool) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(&step.tree, path, is_public);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|item| self.add_use(item, path.clone(), is_public));
            }
            // What it brings in cannot be followed, so it counts as used.
            UseTree::Glob(_) => return self.used.extend([[path, vec!["*".into()]].concat()]),
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        self.names.insert(name.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone());
        if is_public { &mut self.re_exported } else { &mut self.used }.insert(path);
    }
}

impl Visit<'_> for File {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add_use(&item.tree, Path::new(), !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_item_impl(&mut self, item: &ItemImpl) {
        if let (None, Type::Path(name)) = (&item.trait_, &*item.self_ty) {
            self.types_with_methods.extend(name.path.segments.last().map(|last| last.ident.to_string()));
        }
        syn::visit::visit_item_impl(self, item);
    }

    fn visit_item_mod(&mut self, item: &ItemMod) {
        assert!(item.content.is_none() || item.ident == "tests", "give the module {} a file of its own", item.ident);
    }
}
