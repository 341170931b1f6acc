//! The files of a package, and what vouches for each.

use crate::nca::{NcaFolder, in_doubt, minding_converters};
use crate::plain;
use crate::table::Table;
use crate::titles::package_of;
use karuta_io::internal::has_extension;
use karuta_io::{Error, ErrorKind, Result, Source};
use karuta_layout::ContentId;
use karuta_pfs0::Entry;
use karuta_title::internal::is_content_name;
use karuta_title::{Content, Package};
use karuta_vfs::internal::{AnyFolder, WholeHash};
use karuta_vfs::{Child, Context};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

/// Where a package stands.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Role {
    /// A file of its own.
    Alone,
    /// A partition of a card.
    Partition,
    /// The `normal` partition of a card. On an old one it lists a program that it does not hold.
    NormalPartition,
}

pub(super) struct Members {
    pub(super) table: Table,
    pub(super) role: Role,
    pub(super) context: Context,
    package: OnceLock<Package>,
    /// The contents that were made whole, and those that were decrypted. A package is laid out twice, but
    /// each is made and hashed once.
    pub(super) flattened: Mutex<HashMap<ContentId, Source>>,
    pub(super) decrypted: Mutex<HashMap<String, Source>>,
}

impl Members {
    pub(super) fn new(table: Table, role: Role, context: &Context) -> Self {
        Self {
            table,
            role,
            context: context.clone(),
            package: OnceLock::new(),
            flattened: Mutex::default(),
            decrypted: Mutex::default(),
        }
    }

    /// The titles among them.
    pub(super) fn package(&self) -> &Package {
        self.package.get_or_init(|| package_of(&self.table, &self.context))
    }

    /// Opens an entry with the package's tickets, if it is named like an NCA or NCZ and is one.
    pub(super) fn content(&self, entry: &Entry) -> Result<Option<Content>> {
        if !is_content_name(entry.name()) {
            return Ok(None);
        }
        match self.package().open_member(entry.name(), &entry.data()) {
            Ok(content) => Ok(Some(content)),
            Err(error) if error.kind() == ErrorKind::UnknownFormat => Ok(None),
            Err(error) => Err(error),
        }
    }

    pub(super) fn folder_of(&self, content: Content) -> Result<NcaFolder> {
        Ok(NcaFolder::new(content, self.context.nested()?))
    }

    /// Opens an entry as whatever it is.
    pub(super) fn open(&self, entry: &Entry) -> Result<AnyFolder> {
        match self.content(entry)? {
            Some(content) => Ok(Arc::new(self.folder_of(content)?)),
            None => self.context.open_file(entry.name(), &entry.data()),
        }
    }

    pub(super) fn child(self: &Arc<Self>, entry: &Entry) -> Result<Child> {
        let name = entry.name();
        if !is_content_name(name) {
            return Ok(plain::child(entry));
        }
        // The hash is over the NCA, so an NCZ's own bytes have none.
        let whole_hash =
            if has_extension(name, "nca") { self.whole_hash(name, &entry.data())? } else { None };
        let (members, to_open) = (self.clone(), entry.clone());
        let child = Child::any_folder(name, move || members.open(&to_open));
        Ok(child
            .with_data(entry.data())
            .at_offset(Some(entry.offset()))
            .with_whole_hash(whole_hash))
    }

    /// What vouches for all the bytes of an NCA, unless the checks are off.
    pub(super) fn whole_hash(&self, name: &str, file: &Source) -> Result<Option<WholeHash>> {
        if !self.context.is_checked() {
            return Ok(None);
        }
        let title_list = self.package().title_list()?;
        let expected = match title_list.listing(name) {
            Some(listing) => Some(WholeHash::listed(listing.record.hash())),
            None => title_list.id_in_name(name).map(WholeHash::in_name),
        };
        let Some(expected) = expected else {
            let by_name = ContentId::of_file_name(name).map(WholeHash::in_name);
            return Ok(by_name.zip(title_list.missing_key()).map(|(expected, missing_key)| {
                in_doubt(expected, name, missing_key, &self.context)
            }));
        };
        let (package, to_open, file) = (self.package().clone(), name.to_owned(), file.clone());
        let open = move || package.open_member(&to_open, &file);
        Ok(Some(minding_converters(expected, name, &self.context, open)))
    }

    /// The fault for each content that is listed but is not there, or not under its name.
    pub(super) fn missing_contents(&self) -> Result<Vec<Error>> {
        const MOST_NAMED: usize = 100;
        let title_list = self.package().title_list()?;
        if self.role == Role::NormalPartition {
            return Ok(Vec::new());
        }
        let misnamed = self.package().misnamed_metas()?.into_iter().map(|(_, fault)| fault);
        Ok(misnamed.chain(title_list.missing_contents()).take(MOST_NAMED).collect())
    }
}
