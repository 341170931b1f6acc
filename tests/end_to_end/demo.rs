//! `karuta demo`.

use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::{game_files, updated_files};

#[test]
fn the_demo_needs_no_keys_and_its_suggestions_work() {
    let sandbox = Sandbox::without_keys();
    let said = sandbox.run(0, "demo .");
    assert_eq!(sandbox.tree("extracted/switch"), tree_of(&game_files()));
    assert_eq!(sandbox.tree("extracted/switch-updated"), tree_of(&updated_files()));
    assert_eq!(sandbox.tree("extracted/3ds"), tree_of(&game_files()));
    let suggestions: Vec<_> =
        said.all.lines().filter_map(|line| line.split_once("karuta-under-test")).collect();
    assert_eq!(suggestions.len(), 13);
    for (_, words) in suggestions {
        sandbox.run(0, words.trim_start_matches(".exe").trim_start_matches('\''));
    }
    sandbox.run(2, "demo .").mentions("--force");
    sandbox.run(0, "demo . --force");
}
