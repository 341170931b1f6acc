//! Finds the modules of a crate that import each other in a circle.

use anyhow::{Context, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use syn::visit::{self, Visit};
use syn::{Expr, Token, UseTree, Visibility, punctuated::Punctuated};

/// The names from the crate's root to a module or an item. The root itself has none.
type Names = Vec<String>;

/// What one file refers to, with each path from the crate's root.
#[derive(Default)]
struct Module {
    imports: Vec<Names>,
    /// What a `pub use` leads to, by the name that it has here. To pass a name on is no import.
    reexports: BTreeMap<String, Names>,
}

/// The circles in the source under `folder`, each as the names of its modules.
pub(crate) fn find(folder: &Path) -> Result<Vec<Vec<String>>> {
    let mut sources = BTreeMap::new();
    read_folder(folder, &Names::new(), &mut sources)?;
    circles_in(&sources)
}

fn read_folder(folder: &Path, module: &Names, sources: &mut BTreeMap<Names, String>) -> Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut names = module.clone();
        if !["lib", "mod"].contains(&stem.as_str()) {
            names.push(stem.clone());
        }
        if path.is_dir() {
            read_folder(&path, &names, sources)?;
        } else if stem != "tests" && path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(names, std::fs::read_to_string(&path)?);
        }
    }
    Ok(())
}

fn circles_in(sources: &BTreeMap<Names, String>) -> Result<Vec<Vec<String>>> {
    let mut modules = BTreeMap::new();
    for (names, source) in sources {
        let file = syn::parse_file(source).with_context(|| names.join("::"))?;
        let mut reader = Reader { here: names, sources, module: Module::default() };
        reader.visit_file(&file);
        modules.insert(names, reader.module);
    }
    let reach: BTreeMap<_, _> =
        modules.keys().map(|&names| (names, reachable_from(names, &modules))).collect();

    let mut circles = BTreeSet::new();
    for (module, reached) in &reach {
        let on_a_circle = reached.iter().filter(|other| reach[*other].contains(module));
        let circle: Vec<_> = on_a_circle.map(|names| display(names)).collect();
        if circle.len() > 1 {
            circles.insert(circle);
        }
    }
    Ok(circles.into_iter().collect())
}

fn display(module: &Names) -> String {
    if module.is_empty() { "lib".into() } else { module.join("::") }
}

fn reachable_from<'a>(
    start: &'a Names,
    modules: &BTreeMap<&'a Names, Module>,
) -> BTreeSet<&'a Names> {
    let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(module) = pending.pop() {
        if reached.insert(module) {
            pending.extend(modules[module].imports.iter().filter_map(|path| owner(path, modules)));
        }
    }
    reached
}

/// The module that defines what `path` names, or nothing if that is another crate's.
fn owner<'a>(path: &[String], modules: &BTreeMap<&'a Names, Module>) -> Option<&'a Names> {
    let (&names, module) = modules.iter().rfind(|(names, _)| path.starts_with(names))?;
    match path.get(names.len()).and_then(|item| module.reexports.get(item)) {
        Some(target) if target.is_empty() => None,
        Some(target) => owner(target, modules),
        None => Some(names),
    }
}

struct Reader<'a> {
    here: &'a Names,
    sources: &'a BTreeMap<Names, String>,
    module: Module,
}

impl Reader<'_> {
    /// `path` from the crate's root, or nothing if it does not lead into this crate.
    fn resolve(&self, path: &[String]) -> Option<Names> {
        let mut resolved = self.here.clone();
        for (index, name) in path.iter().enumerate() {
            match name.as_str() {
                "crate" => resolved.clear(),
                "super" => drop(resolved.pop()),
                "self" => {}
                _ => {
                    resolved.push(name.clone());
                    if index == 0 && !self.sources.contains_key(&resolved) {
                        return None;
                    }
                }
            }
        }
        Some(resolved)
    }

    fn read_use(&mut self, prefix: &[String], tree: &UseTree, is_reexport: bool) {
        let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        let (path, local_name) = match tree {
            UseTree::Path(path) => {
                return self.read_use(&with(&path.ident), &path.tree, is_reexport);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|item| self.read_use(prefix, item, is_reexport));
            }
            UseTree::Name(name) => (with(&name.ident), name.ident.to_string()),
            UseTree::Rename(rename) => (with(&rename.ident), rename.rename.to_string()),
            UseTree::Glob(_) => (prefix.to_vec(), String::new()),
        };
        let resolved = self.resolve(&path);
        if is_reexport {
            self.module.reexports.insert(local_name, resolved.unwrap_or_default());
        } else {
            self.module.imports.extend(resolved);
        }
    }
}

impl Visit<'_> for Reader<'_> {
    /// Only tests and lists of re-exports are modules within a file.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.read_use(&[], &item.tree, !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names: Names = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        if names.len() > 1 {
            self.module.imports.extend(self.resolve(&names));
        }
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        for argument in arguments.iter().flatten() {
            self.visit_expr(argument);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn circles(files: &[(&str, &str)]) -> Vec<Vec<String>> {
        let names =
            |path: &str| path.split('/').filter(|name| !name.is_empty()).map(Into::into).collect();
        circles_in(&files.iter().map(|(path, text)| (names(path), text.to_string())).collect())
            .unwrap()
    }

    #[test]
    fn a_circle_is_found_through_reexports_and_paths() {
        let root = ("", "pub use a::A; pub use other_crate::Error;");
        let (a, inner) = (("a", "use crate::b::inner::f;"), ("b", ""));
        let closing = ("b/inner", r#"fn f() { println!("{}", crate::A::new()); }"#);
        assert_eq!(circles(&[root, a, inner, closing]), [["a", "b::inner"]]);
        let open = ("b/inner", "use crate::Error; #[cfg(test)] mod tests { use crate::A; }");
        assert!(circles(&[root, a, inner, open]).is_empty());
    }
}
