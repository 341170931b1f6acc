use crate::candidates::Candidates;
use crate::{binary, text};
use alloc::collections::BTreeMap;
use alloc::{format, string::String, sync::Arc, vec::Vec};
use core::fmt;
use karuta_crypto::Key;
use karuta_io::internal::has_extension;
use karuta_io::{Advice, Error, Remedy, Result, Source, error, limits};
use zeroize::Zeroizing;

/// All that the user's key files hold. It is cheap to clone, and its `Debug` shows no key.
///
/// ```
/// use karuta_keys::{ErrorKind, Keys};
///
/// let mut keys = Keys::new();
/// assert_eq!(keys.header_key().unwrap_err().kind(), ErrorKind::MissingKey);
/// keys.add_bytes("made-up.keys", format!("header_key = {:064x}", 1).as_bytes())?;
/// assert!(keys.header_key().is_ok());
/// # Ok::<(), karuta_keys::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Keys(Arc<Store>);

#[derive(Clone, Default)]
struct Store {
    files: Vec<KeyFile>,
    /// By lower-case name. A title key stands under its rights ID, a seed under `seed <ID>`.
    entries: BTreeMap<String, Vec<Entry>>,
    /// As their files have them. The crates that know tickets read them.
    tickets: Vec<Zeroizing<Vec<u8>>>,
    nand_backups: Vec<(String, Source)>,
    #[cfg(feature = "std")]
    paths: Vec<std::path::PathBuf>,
}

#[derive(Clone)]
struct Entry {
    hex: Zeroizing<String>,
    origin: String,
}

/// A key file that was read.
#[derive(Clone, Debug)]
pub struct KeyFile {
    name: String,
    entries: usize,
    fault: Option<Error>,
}

impl KeyFile {
    /// Its path, or the name under which its bytes were given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many values it holds.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Why a file in one of the usual places was passed over.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }
}

impl Keys {
    /// No keys at all, which is enough for what is not encrypted.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a key file of any kind, told by its content: `prod.keys`, `title.keys`, `aes_keys.txt`,
    /// `keys.txt`, `boot9.bin`, `aeskeydb.bin`, `seeddb.bin`, a ticket,
    /// or a 3DS's `movable.sed`, `otp.bin`, `essential.exefs` or NAND backup. Errors will call it `name`.
    pub fn add_bytes(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        limits::KEY_FILE_BYTES.check(bytes.len() as u64).map_err(|it| too_large(&it).at(name))?;
        if binary::is_seeddb(bytes) {
            return self.add_seeddb_bytes(name, bytes);
        }
        if binary::is_nand(bytes) {
            return self.add_nand_backup(name, &Source::new(bytes.to_vec()));
        }
        if binary::is_ticket(bytes) {
            let store = Arc::make_mut(&mut self.0);
            store.tickets.push(bytes.to_vec().into());
            store.files.push(KeyFile { name: name.into(), entries: 1, fault: None });
            return Ok(());
        }
        let entries: Vec<_> = if let Some(keys) = binary::aeskeydb(bytes) {
            keys.into_iter().map(|(slot, key)| (slot, Entry::of(key, name))).collect()
        } else if let Some(values) = binary::boot9(bytes).or_else(|| binary::of_console(bytes)) {
            Entry::of_all(values, name)
        } else if let Some(lines) = text::parse(bytes) {
            let origin = |number| format!("{name}, line {number}");
            lines
                .into_iter()
                .map(|it| (it.name, Entry { hex: it.value, origin: origin(it.number) }))
                .collect()
        } else if ["bin", "sed", "exefs"].iter().any(|it| has_extension(name, it)) {
            let error = error!(
                BadKeyFile,
                "with {} bytes, this is no whole boot9.bin, aeskeydb.bin or seeddb.bin, nor a movable.sed, otp.bin or essential.exefs",
                bytes.len()
            );
            return Err(error.at(name).with_hint("copy or dump it again"));
        } else {
            return Err(error!(BadKeyFile, "no line of this key file reads `name = hex digits`")
                .at(name)
                .with_hint(
                    "give prod.keys, title.keys, a ticket, aes_keys.txt, boot9.bin or aeskeydb.bin",
                ));
        };
        self.add_entries(name, entries, None);
        Ok(())
    }

    /// Adds a `seeddb.bin`. Errors will call it `name`.
    pub fn add_seeddb_bytes(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let seeds =
            binary::seeddb(bytes).map_err(|it| it.at(name).with_hint("dump the seeds again"))?;
        let entries =
            seeds.iter().map(|(id, seed)| (format!("seed {id}"), Entry::of(seed.expose(), name)));
        self.add_entries(name, entries.collect(), None);
        Ok(())
    }

    /// Takes the `essential.exefs` in a 3DS's NAND backup, and keeps the backup for the keys within CTRNAND.
    #[doc(hidden)]
    pub fn add_nand_backup(&mut self, name: &str, backup: &Source) -> Result<()> {
        const LARGEST_ESSENTIAL: u64 = 0x4000;
        let essential = backup.slice(0x200, LARGEST_ESSENTIAL);
        let bytes =
            Zeroizing::new(essential.read_vec(0, essential.present()).map_err(|it| it.at(name))?);
        let values = binary::of_console(&bytes).filter(|_| binary::is_essential(&bytes));
        self.add_entries(name, Entry::of_all(values.unwrap_or_default(), name), None);
        Arc::make_mut(&mut self.0).nand_backups.push((name.into(), backup.clone()));
        Ok(())
    }

    /// The backups of a 3DS's NAND that were given as key files, with their names.
    #[doc(hidden)]
    pub fn nand_backups(&self) -> &[(String, Source)] {
        &self.0.nand_backups
    }

    /// The files that were read, in order.
    pub fn files(&self) -> &[KeyFile] {
        &self.0.files
    }

    /// A hash of each value with its name, which tells whether it has changed and nothing else. That of a title key or a
    /// seed comes with the title that it is for.
    #[doc(hidden)]
    pub fn fingerprints(&self) -> Vec<(Option<karuta_io::TitleId>, karuta_crypto::Digest)> {
        let of_entry = |(name, values): (&String, &Vec<Entry>)| {
            let mut hasher = karuta_crypto::HashAlgorithm::Sha256.hasher();
            hasher.update(name.as_bytes());
            values.iter().for_each(|value| hasher.update(value.hex.as_bytes()));
            let title = match name.strip_prefix("seed ") {
                Some(id) => id.parse().ok(),
                None => name.get(..16).filter(|_| name.len() == 32).and_then(|id| id.parse().ok()),
            };
            (title, hasher.finish())
        };
        let of_tickets = self.tickets().map(|ticket| (None, karuta_crypto::sha256(ticket)));
        self.0.entries.iter().map(of_entry).chain(of_tickets).collect()
    }

    /// The bytes of each ticket that was given as a key file.
    #[doc(hidden)]
    pub fn tickets(&self) -> impl Iterator<Item = &[u8]> {
        self.0.tickets.iter().map(|ticket| ticket.as_slice())
    }

    #[cfg(feature = "std")]
    pub(crate) fn add_unusable(&mut self, name: &str, fault: Error) {
        self.add_entries(name, Vec::new(), Some(fault));
    }

    /// The files on disk that were read.
    #[cfg(feature = "std")]
    #[doc(hidden)]
    pub fn paths(&self) -> &[std::path::PathBuf] {
        &self.0.paths
    }

    #[cfg(feature = "std")]
    pub(crate) fn add_path(&mut self, path: &std::path::Path) {
        Arc::make_mut(&mut self.0).paths.push(path.into());
    }

    fn add_entries(&mut self, name: &str, entries: Vec<(String, Entry)>, fault: Option<Error>) {
        // More values for one name than this are not worth a try each.
        const MOST: usize = 8;
        let store = Arc::make_mut(&mut self.0);
        store.files.push(KeyFile { name: name.into(), entries: entries.len(), fault });
        for (name, entry) in entries {
            let known = store.entries.entry(name).or_default();
            if known.len() < MOST && !known.iter().any(|it| it.hex.eq_ignore_ascii_case(&entry.hex))
            {
                known.push(entry);
            }
        }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.entries.keys().map(String::as_str)
    }

    fn entries(&self, name: &str) -> &[Entry] {
        self.0.entries.get(&name.to_ascii_lowercase()).map_or(&[], Vec::as_slice)
    }

    /// The values of any length that stand under `name`.
    pub(crate) fn values(&self, name: &str) -> impl Iterator<Item = Vec<u8>> {
        self.entries(name).iter().filter_map(|entry| hex::decode(&*entry.hex).ok())
    }

    /// The key that stands under `name`.
    pub(crate) fn stated<const N: usize>(&self, name: &str) -> Result<Candidates<N>> {
        self.stated_as(name, name)
    }

    /// The key that stands under `name`, which messages call `label`.
    pub(crate) fn stated_as<const N: usize>(
        &self,
        name: &str,
        label: &str,
    ) -> Result<Candidates<N>> {
        let entries = self.entries(name);
        let found = entries.iter().filter_map(|entry| {
            let mut bytes = Zeroizing::new([0; N]);
            hex::decode_to_slice(&*entry.hex, &mut *bytes).ok()?;
            Some(Candidates::stated(Key::new(*bytes), name, format!("{label} ({})", entry.origin)))
        });
        found.reduce(Candidates::or).ok_or_else(|| {
            let Some(Entry { hex, origin }) = entries.first() else {
                let advice = self.to_add(name, "dump all the keys from your console");
                return error!(MissingKey, "{label} is missing").with_advice(advice);
            };
            let fault = match hex.bytes().all(|digit| digit.is_ascii_hexdigit()) {
                true => format!("it has {} hex digits, not {}", hex.len(), N.saturating_mul(2)),
                false => "it holds something other than hex digits".into(),
            };
            error!(WrongKey, "{label} ({origin}) is wrong: {fault}")
                .with_advice(self.to_correct(name, "copy the line again"))
        })
    }

    /// `remedy`, and which files were read.
    pub(crate) fn advice(&self, remedy: Remedy) -> Advice {
        let describe = |file: &KeyFile| match &file.fault {
            Some(fault) => format!("{} (unusable: {})", file.name, fault.message()),
            None => file.name.clone(),
        };
        let on_files = match self.files() {
            [] => Remedy::AddKeyFile,
            files => Remedy::CheckKeyFiles {
                read: Vec::from_iter(files.iter().map(describe)).join(", "),
            },
        };
        Advice::new("", [remedy, on_files])
    }

    pub(crate) fn to_add(&self, name: &str, how: &str) -> Advice {
        self.advice(Remedy::AddKey { name: name.into(), how: how.into() })
    }

    #[doc(hidden)]
    pub fn to_correct(&self, name: &str, how: &str) -> Advice {
        self.advice(Remedy::CorrectKey { name: name.into(), how: how.into() })
    }

    /// The error for when none of `tried` fits. `symptom` says how that shows.
    #[doc(hidden)]
    pub fn wrong<const N: usize>(&self, tried: &Candidates<N>, symptom: &str) -> Error {
        let accusation = tried.accusation();
        let cure = if tried.rests_on_undumped_key() {
            "check those lines, or decrypt the file on the console with GodMode9"
        } else {
            "dump it from your console again"
        };
        error!(WrongKey, "{accusation}: {symptom}").with_advice(self.to_correct(tried.name(), cure))
    }

    /// Like [`wrong`](Self::wrong), for a key that each console has its own of.
    #[doc(hidden)]
    pub fn of_another_console<const N: usize>(
        &self,
        tried: &Candidates<N>,
        symptom: &str,
    ) -> Error {
        let how = "each console has its own: give the one from the console that this is from";
        self.wrong(tried, symptom).with_advice(self.to_correct(tried.name(), how))
    }
}

pub(crate) fn too_large(limit: &Error) -> Error {
    error!(BadKeyFile, "not a key file: {}", limit.message())
        .with_hint("check the order of the arguments")
}

impl Entry {
    fn of_all(values: binary::Values, origin: &str) -> Vec<(String, Self)> {
        values.into_iter().map(|(name, value)| (name, Self::of(&value, origin))).collect()
    }

    fn of(value: &[u8], origin: &str) -> Self {
        Self { hex: hex::encode(value).into(), origin: origin.into() }
    }
}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys").field("files", &self.files()).finish_non_exhaustive()
    }
}
