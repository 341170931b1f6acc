//! How each of the Switch's formats is told.

use crate::delta::DeltaFolder;
use crate::executable::{KipFolder, NroFolder, NsoFolder};
use crate::nca::{LockedNcz, NcaFolder};
use crate::package::PackageFolder;
use crate::xci::XciFolder;
use crate::{loose, metadata};
use karuta_delta::Delta;
use karuta_hfs0::Hfs0;
use karuta_io::internal::attempt;
use karuta_io::{Error, Result, Source, bail};
use karuta_keys::Keys;
use karuta_nca::Nca;
use karuta_ncz::Ncz;
use karuta_nso::{Kip, Nro, Nso};
use karuta_pfs0::Pfs0;
use karuta_romfs::Variant;
use karuta_romfs_tree::RomFsFolder;
use karuta_title::internal::is_content_name;
use karuta_vfs::internal::{AnyFolder, Detector, Detectors, Evidence};
use karuta_vfs::{Console, Context, OpenOptions};
use karuta_xci::Xci;
use std::sync::Arc;

/// Options that know the formats of the Switch, with no keys, and every read checked against its hash.
pub fn open_options() -> OpenOptions {
    OpenOptions::new().console(detectors()).clone()
}

/// The formats of the Switch.
pub fn detectors() -> Detectors {
    let mut detectors = vec![
        Detector::new(Evidence::Hash, is_plaintext_nca, NcaFolder::open_alone),
        Detector::new(Evidence::MagicAtStart, Pfs0::detect, PackageFolder::open_pfs0),
        Detector::new(Evidence::MagicAtStart, Hfs0::detect, PackageFolder::open_hfs0),
        Detector::new(Evidence::MagicAtStart, Delta::detect, |file, _| DeltaFolder::open(file)),
        Detector::new(Evidence::MagicAtStart, Nso::detect, NsoFolder::open),
        Detector::new(Evidence::MagicAtStart, Kip::detect, KipFolder::open),
        Detector::new(Evidence::MagicAfterSignature, Nro::detect, NroFolder::open),
        RomFsFolder::detector(Variant::Switch),
        Detector::new(Evidence::MagicFurtherIn, Xci::detect, XciFolder::open),
    ];
    detectors.extend(metadata::detectors());
    detectors.push(Detector::of_any(Evidence::None, |_| Ok(true), try_encrypted_nca));
    Detectors {
        console: Console::Switch,
        of_files: detectors,
        of_folders: loose::gather,
        of_foreign: loose::foreign,
    }
}

/// Its signatures could be any bytes, and so look like another format. A hash that holds leaves no doubt.
fn is_plaintext_nca(file: &Source) -> Result<bool> {
    if !file.holds_at(0x200, b"NCA")? {
        return Ok(false);
    }
    let Some(nca) = attempt(Nca::open(file, &Keys::new()))? else { return Ok(false) };
    Ok(nca.sections().any(|section| section.header().is_ok()))
}

fn try_encrypted_nca(file: &Source, context: &Context) -> Result<AnyFolder> {
    let error = match NcaFolder::open_alone(file, context) {
        Ok(nca) => return Ok(Arc::new(nca)),
        Err(error) if error.kind().is_about_keys() => error,
        Err(error) => return Err(error),
    };
    // Any noise could be an NCA under another key. Only a name gives reason to say that it is.
    let is_named_so = is_content_name(context.file_name());
    if context.is_nested() && !is_named_so {
        // Unless the key that fails is the one over the file itself.
        file.read_array::<1>(0)?;
        bail!(UnknownFormat, "it is noise");
    }
    if !context.is_nested() && Ncz::detect(file)? {
        return Ok(Arc::new(LockedNcz {
            nca: Ncz::open_with(file, context.spill())?.nca(),
            error,
            context: context.clone(),
        }));
    }
    if is_named_so {
        return Err(error);
    }
    let message = format!(
        "it is noise, so it may be a 3DS content under its title key, a file from a console's SD card, or an NCA, for which {}",
        error.message()
    );
    let advice = error
        .advice()
        .after("name the folder of the first, or the card of the second; for an NCA, ");
    Err(Error::new(error.kind(), message).with_advice(advice))
}
