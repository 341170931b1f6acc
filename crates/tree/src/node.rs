//! The node of `karuta-vfs` under a type of this crate, since some of its methods name formats.

use crate::changes::Changes;
use karuta_io::{Heap, Result, Runner, Source};
use karuta_vfs::internal::{Form, FoundSave};
use karuta_vfs::{Encrypting, Format, Info, Rebuilt, Report, Share, Title, Walk};
use std::fmt;
use std::path::PathBuf;

/// An image, or a file or folder within one. It is cheap to clone, and threads can share it.
///
/// A node from one console's crate becomes one of these with `into`, as `karuta-jobs` wants it.
///
/// ```
/// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
/// # let game = karuta_tree::OpenOptions::new().keys(&keys).open_source("game.xci", &demo["game.xci"])?;
/// assert_eq!(game.titles()?[0].name(), Some("Paper Garden"));
/// assert_eq!(game.read("romfs/text/en.txt")?, b"Welcome to the garden.\n");
/// assert!(game.verify(&karuta_tree::io::Serial).gravest().is_none());
/// # Ok::<(), karuta_tree::Error>(())
/// ```
#[derive(Clone)]
pub struct Node(pub(crate) karuta_vfs::Node);

/// Methods that are the inner node's, as they are.
macro_rules! forward {
    ($($(#[$attribute:meta])* fn $name:ident(&self $(, $argument:ident: $type:ty)*) -> $result:ty;)*) => {$(
        $(#[$attribute])*
        pub fn $name(&self $(, $argument: $type)*) -> $result {
            self.0.$name($($argument),*)
        }
    )*};
}

impl Node {
    /// What lies at `path`, whose steps are parted by `/`, or by `\` where no entry has that in its name.
    ///
    /// ```
    /// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
    /// # let game = karuta_tree::OpenOptions::new().keys(&keys).open_source("game.xci", &demo["game.xci"])?;
    /// let file = game.get("romfs/text/en.txt")?;
    /// assert_eq!(file.data()?.read_array(0)?, *b"Welcome");
    /// # Ok::<(), karuta_tree::Error>(())
    /// ```
    pub fn get(&self, path: &str) -> Result<Self> {
        self.0.get(path).map(Self)
    }

    /// What the folder or container at `path` holds.
    ///
    /// ```
    /// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
    /// # let game = karuta_tree::OpenOptions::new().keys(&keys).open_source("game.xci", &demo["game.xci"])?;
    /// let partitions = game.read_dir("")?;
    /// assert!(partitions.iter().any(|partition| partition.name() == "secure"));
    /// # Ok::<(), karuta_tree::Error>(())
    /// ```
    pub fn read_dir(&self, path: &str) -> Result<Vec<Self>> {
        Ok(self.0.read_dir(path)?.into_iter().map(Self).collect())
    }

    /// A copy of this container in which `changes` are made under `path`, with all above them renewed:
    /// tables, hashes, sizes, content IDs and names. If nothing changes, it equals the original.
    ///
    /// An update that was opened with a [base](crate::OpenOptions::base) gives one NCA of the updated
    /// program, which needs neither base nor ticket.
    ///
    /// It checks only what it must read, and the whole of each content that it replaces. So
    /// [verify](Self::verify) first, as `karuta-jobs` does: damage elsewhere would come to lie under new hashes.
    ///
    /// ```
    /// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
    /// # let game = karuta_tree::OpenOptions::new().keys(&keys).open_source("game.xci", &demo["game.xci"])?;
    /// use karuta_tree::{Changes, io::Serial};
    ///
    /// let mut changes = Changes::new();
    /// changes.insert("text/de.txt", b"Willkommen.".to_vec()).remove("readme.txt");
    /// let copy = game.repacked("romfs", &changes, &Serial)?;
    /// assert_eq!((copy.added(), copy.removed()), (1, 1));
    /// copy.write(&mut std::io::Cursor::new(Vec::new()), &Serial)?;
    /// # Ok::<(), karuta_tree::Error>(())
    /// ```
    pub fn repacked(&self, path: &str, changes: &Changes, runner: &dyn Runner) -> Result<Rebuilt> {
        self.0.repacked(path, &changes.0, runner)
    }

    /// Like [`repacked`](Self::repacked), but the result is one NSP of a Switch game with its newest update
    /// built in: every program, its names and icon, and its manual. It needs neither base nor ticket.
    pub fn flattened(&self, path: &str, changes: &Changes, runner: &dyn Runner) -> Result<Rebuilt> {
        self.0.flattened(path, &changes.0, runner)
    }

    /// Fails if it is a card or a package that ends within one of its files. It reads only tables.
    #[doc(hidden)]
    pub fn ensure_not_cut_short(&self) -> Result<()> {
        let format = self.format()?;
        if format.is_card() || format.is_package() {
            for entry in self.walk()?.flatten() {
                let whole = entry.stream().unwrap_or_default().ensure_whole();
                whole.map_err(|error| error.at(self.location_of(entry.path())))?;
            }
        }
        Ok(())
    }

    /// The main program of a package, or else itself.
    pub fn program(&self) -> Result<Self> {
        self.0.program().map(Self)
    }

    #[doc(hidden)]
    pub fn reopened(&self, bytes: Source) -> Result<Self> {
        self.0.reopened(bytes).map(Self)
    }

    #[doc(hidden)]
    pub fn steadied(&self) -> Result<Self> {
        self.0.steadied().map(Self)
    }

    #[doc(hidden)]
    pub fn viewed_as(&self, format: Format) -> Result<Self> {
        self.0.viewed_as(format).map(Self)
    }

    #[doc(hidden)]
    pub fn program_narrowed_to(&self, names: Vec<String>) -> Result<Self> {
        self.0.program_narrowed_to(names).map(Self)
    }

    #[doc(hidden)]
    pub fn uncompressed_with_title(&self) -> Result<Self> {
        self.0.uncompressed_with_title().map(Self)
    }

    /// What a compressed image holds, read in place, or else the image itself.
    pub fn uncompressed(&self) -> Result<Self> {
        self.0.uncompressed().map(Self)
    }

    forward! {
        #[doc(hidden)]
        fn is_of_loose_contents(&self) -> bool;

        /// Like [`titles`](Self::titles), but it tells what it can and never fails. With no key, that is the IDs and
        /// kinds that tickets or a dumper's XML give. An NRO or a 3DSX with names has a [title](Title::is_homebrew) too.
        fn known_titles(&self) -> Vec<Title>;

        /// The icon for the language with this [tag](crate::LocalName::language), in any letter case. Only a Switch game has
        /// several, and any other image gives its one.
        fn icon_in(&self, language: &str) -> Result<Source>;

        /// A decrypted 3DS card, CIA or NCCH as it was before, or nothing if it is so already. Signatures tell how it was
        /// encrypted. That of a Z3DS is not compressed. For a CIA this takes a pass.
        fn encrypted(&self, how: Encrypting, runner: &dyn Runner) -> Result<Option<Source>>;

        #[doc(hidden)]
        fn check_in_archive(&self, runner: &dyn Runner) -> Result<Option<()>>;

        #[doc(hidden)]
        fn listed_forms(&self) -> Result<Vec<Form>>;
        /// Its name in its folder. At the top, that is the name of the image.
        fn name(&self) -> &str;

        /// Its path within the image, which is empty at the top.
        fn path(&self) -> &str;

        /// The image's name and then the path, as errors give them.
        fn location(&self) -> String;

        #[doc(hidden)]
        fn location_of(&self, path: &str) -> String;

        /// Whether it is only a folder. A container is a file, although paths can go through it.
        fn is_dir(&self) -> bool;

        /// The size of a file.
        fn size(&self) -> Option<u64>;

        /// What it is as a folder.
        fn format(&self) -> Result<Format>;

        /// The name of its format, which for [`Format::Other`] is the only way to tell.
        fn format_name(&self) -> Result<String>;

        /// The bytes of a file, to read anywhere.
        fn data(&self) -> Result<Source>;

        /// The bytes of a file, to read from start to end. Where its container has one hash over all of it,
        /// as over an NCA in an NSP, that is checked too: the read of the last byte fails if it differs.
        fn stream(&self) -> Result<Source>;

        /// All of the file at `path`.
        fn read(&self, path: &str) -> Result<Vec<u8>>;

        /// Everything in this folder or container, and in the folders below it. An executable within an
        /// image counts as a file here, although paths can go through it.
        ///
        /// ```
        /// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
        /// # let game = karuta_tree::OpenOptions::new().keys(&keys).open_source("game.xci", &demo["game.xci"])?;
        /// for entry in game.get("romfs/text")?.walk()? {
        ///     assert!(entry?.path().ends_with(".txt"));
        /// }
        /// # Ok::<(), karuta_tree::Error>(())
        /// ```
        fn walk(&self) -> Result<Walk>;



        /// The files of this folder or container, in which to look for images, mods and keys as on a disk.
        fn heap(&self) -> Result<Heap>;
        #[doc(hidden)]
        fn own_files(&self) -> &[PathBuf];
        #[doc(hidden)]
        fn saves(&self) -> Result<Option<Vec<FoundSave>>>;
        #[doc(hidden)]
        fn card_folders(&self) -> Vec<PathBuf>;
        #[doc(hidden)]
        fn is_read_only(&self) -> bool;
        #[doc(hidden)]
        fn has_bases(&self) -> bool;
        /// The titles that it holds.
        fn titles(&self) -> Result<Vec<Title>>;

        /// The title's icon as a picture file: a JPEG from the Switch, a PNG from the 3DS.
        fn icon(&self) -> Result<Source>;

        /// Reads headers and metadata, and goes on past whatever fails.
        fn info(&self) -> Info;

        /// Checks every hash and signature of this container, and of those within it. The files of a RomFS
        /// or ExeFS are data, and are not opened as containers.
        fn verify(&self, runner: &dyn Runner) -> Report;

        #[doc(hidden)]
        fn verify_share(&self, share: Share, runner: &dyn Runner) -> Report;
        #[doc(hidden)]
        fn verify_beside(&self, copy: &Rebuilt, runner: &dyn Runner) -> Report;

        #[doc(hidden)]
        fn verify_around(&self, path: &str, runner: &dyn Runner) -> Report;

        /// A copy of this container without encryption, which opens with no key. As with
        /// [`repacked`](Self::repacked), verify first.
        fn decrypted(&self, runner: &dyn Runner) -> Result<Rebuilt>;

        /// Whether [decrypting](Self::decrypted) would change it. It reads only headers, and fails if a key is lacking.
        fn is_encrypted(&self) -> Result<bool>;
        /// A card without its padding. It refuses to cut anything else.
        fn trimmed(&self, runner: &dyn Runner) -> Result<Source>;

        /// A card with padding up to `size`, or else to the size of a full dump.
        fn padded(&self, size: Option<u64>) -> Result<Source>;

        /// The files on disk that it is read from, those of its bases too. No output may replace one.
        fn input_files(&self) -> Vec<PathBuf>;

        #[doc(hidden)]
        fn checked_data(&self) -> Result<Source>;
        #[doc(hidden)]
        fn picks_title(&self) -> bool;
        #[doc(hidden)]
        fn is_update_over_base(&self) -> Result<bool>;
        #[doc(hidden)]
        fn keys(&self) -> &karuta_keys::Keys;
        /// All files on disk that no output may replace: its [inputs](Self::input_files), keys and tickets.
        fn protected_files(&self) -> Vec<PathBuf>;

        /// What reading the image has brought to light that is no fault, since this was last asked.
        fn take_notes(&self) -> Vec<String>;

        #[doc(hidden)]
        fn note(&self, note: String) -> ();

        /// The unlisted names that lead from a package to its main program's files.
        fn shortcuts(&self) -> &'static [&'static str];

        #[doc(hidden)]
        fn input_size(&self) -> u64;

        /// Whether its reads are checked against their hashes.
        fn is_checked(&self) -> bool;
    }
}

impl From<karuta_vfs::Node> for Node {
    fn from(node: karuta_vfs::Node) -> Self {
        Self(node)
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
