//! One file for each command.

mod apply_delta;
mod batch;
mod cat;
mod completions;
mod convert;
mod csv;
mod decrypt;
mod demo;
mod diff;
mod encrypt;
mod extract;
mod hash;
mod icon;
mod info;
mod keys;
mod listing;
mod ls;
mod make_mod;
mod manual;
mod merge;
mod mount;
mod pack;
mod patch;
mod rename;
mod repack;
mod run;
mod saves;
mod search;
mod task;
mod trim;
mod verdict;
mod verify;

use crate::session::Session;
use karuta::Result;
use std::path::PathBuf;

macro_rules! commands {
    ($($variant:ident: $module:ident, writes: $writes:literal;)*) => {
        #[derive(Debug, clap::Subcommand)]
        pub(crate) enum Command {
            $($variant($module::Args),)*
        }

        impl Command {
            /// Whether it does more than print.
            pub(crate) fn writes(&self) -> bool {
                match self {
                    Self::Cat(args) if args.writes() => true,
                    Self::Diff(args) if args.writes() => true,
                    Self::Verify(args) if args.writes() => true,
                    Self::Saves(args) if args.writes() => true,
                    Self::Icon(args) if !args.writes() => false,
                    _ if self.is_dry_run() => false,
                    $(Self::$variant(_) => $writes,)*
                }
            }

            pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
                match self {
                    $(Self::$variant(args) => args.run(session),)*
                }
            }
        }
    };
}

impl Command {
    fn is_dry_run(&self) -> bool {
        match self {
            Self::Rename(args) => args.dry_run,
            Self::Convert(args) => args.images.dry_run,
            Self::Decrypt(args) => args.images.dry_run,
            Self::Encrypt(args) => args.images.dry_run,
            Self::Trim(args) => args.images.dry_run,
            _ => false,
        }
    }

    /// The files of a command that takes any number.
    pub(crate) fn files_mut(&mut self) -> Option<&mut Vec<PathBuf>> {
        Some(match self {
            Self::Verify(args) => &mut args.files,
            Self::Hash(args) => &mut args.files,
            Self::Merge(args) => &mut args.files,
            Self::Rename(args) => &mut args.files,
            Self::Convert(args) => &mut args.images.files,
            Self::Decrypt(args) => &mut args.images.files,
            Self::Encrypt(args) => &mut args.images.files,
            Self::Info(args) if args.recursive => &mut args.files,
            Self::Trim(args) => &mut args.images.files,
            _ => return None,
        })
    }
}

commands! {
    Demo: demo, writes: true;
    Info: info, writes: false;
    Ls: ls, writes: false;
    Cat: cat, writes: false;
    Extract: extract, writes: true;
    Verify: verify, writes: false;
    Keys: keys, writes: false;
    Decrypt: decrypt, writes: true;
    Encrypt: encrypt, writes: true;
    Pack: pack, writes: true;
    Repack: repack, writes: true;
    MakeMod: make_mod, writes: true;
    Patch: patch, writes: true;
    Search: search, writes: false;
    Saves: saves, writes: false;
    Convert: convert, writes: true;
    Merge: merge, writes: true;
    Rename: rename, writes: true;
    Hash: hash, writes: false;
    Trim: trim, writes: true;
    Diff: diff, writes: false;
    Icon: icon, writes: true;
    ApplyDelta: apply_delta, writes: true;
    Mount: mount, writes: true;
    Run: run, writes: true;
    Completions: completions, writes: false;
    Manual: manual, writes: true;
}
