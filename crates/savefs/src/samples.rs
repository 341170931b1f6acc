//! The files that the tests of both formats build their saves of.

use alloc::{collections::BTreeMap, string::String, vec, vec::Vec};
use karuta_io::{FileTree, Source};

pub const SMALL_FILE: &str = "slot/deep/sixteen_bytes.ab";
const SMALL_TEXT: &[u8] = b"a text that stands once";

pub fn files() -> FileTree {
    let mut files = FileTree::new();
    files.insert("main", Vec::from_iter((0..70_000u32).map(|n| (n % 251) as u8)));
    files.insert(SMALL_FILE, SMALL_TEXT.to_vec());
    files.insert("slot/empty", vec![]).insert("nothing/", vec![]);
    files
}

/// By their paths, with nothing for one that cannot be read.
pub fn contents(files: &FileTree) -> BTreeMap<String, Option<Vec<u8>>> {
    files.all_files().into_iter().map(|(path, data)| (path, data.to_vec().ok())).collect()
}

/// `save`, in which the small file starts with `!`.
pub fn with_small_file_damaged(save: &Source) -> Source {
    let bytes = save.to_vec().unwrap_or_default();
    let offset = bytes.windows(SMALL_TEXT.len()).position(|text| text == SMALL_TEXT);
    save.overlaid(offset.unwrap_or_default() as u64, b"!".to_vec())
}
