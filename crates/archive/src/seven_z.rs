//! The list of a 7z's entries.

use crate::input::Input;
use crate::listing::{Listed, Listing, Place, Stream, damage, method_error, password_error};
use crate::method::Method;
use karuta_io::internal::to_usize;
use karuta_io::{Error, Result, Source, error, limits};
use sevenz_rust2::{Archive, Coder, EncoderMethod as Id, Password, SIGNATURE_HEADER_SIZE};

/// A block of the archive, and how much of it the files so far have taken.
struct Block {
    content: Content,
    taken: u64,
}

enum Content {
    Stored(Source),
    Stream(usize),
    Unreadable(Error),
}

pub(crate) fn list(source: &Source) -> Result<Listing> {
    ensure_whole(source)?;
    let mut input = Input::new(source);
    let most_kib = to_usize(limits::ARCHIVE_LIST_BYTES.max() >> 10);
    let archive = Archive::read_with_memory_limit(&mut input, &Password::empty(), most_kib);
    input.ensure_no_fault()?;
    let archive = archive.map_err(explain)?;
    limits::ARCHIVE_ENTRIES.check(archive.files.len() as u64)?;

    let (mut listing, mut blocks) = (Listing::default(), Vec::new());
    for index in 0..archive.blocks.len() {
        let content = match stream_of(&archive, index, source) {
            Ok(stream) if stream.methods.is_empty() => Content::Stored(stream.packed),
            Ok(stream) => {
                let number = listing.streams.len();
                listing.streams.push(stream);
                Content::Stream(number)
            }
            Err(error) => Content::Unreadable(error),
        };
        blocks.push(Block { content, taken: 0 });
    }
    for (file, block) in archive.files.iter().zip(&archive.stream_map.file_block_index) {
        let place = match block.and_then(|index| blocks.get_mut(index)) {
            _ if file.is_directory => Place::Folder,
            Some(block) if file.has_stream => block.take(file.size),
            _ => Place::Stored(Source::default().slice(0, file.size)),
        };
        let crc32 = (file.has_crc && file.has_stream).then_some(file.crc as u32);
        listing.files.push(Listed { name: file.name.clone(), size: file.size, crc32, place });
    }
    Ok(listing)
}

impl Block {
    /// The place of the next file.
    fn take(&mut self, size: u64) -> Place {
        let offset = self.taken;
        self.taken = offset.saturating_add(size);
        match &self.content {
            Content::Stored(data) => Place::Stored(data.slice(offset, size)),
            Content::Stream(stream) => Place::Packed { stream: *stream, offset },
            Content::Unreadable(error) => Place::Unreadable(error.clone()),
        }
    }
}

/// Its start says where its list of files lies. A packer that was stopped has left zeros there.
fn ensure_whole(source: &Source) -> Result<()> {
    let cut_short = || damage("cut short: the list of files is missing from its end");
    if source.present() < SIGNATURE_HEADER_SIZE || source.holds_at(8, &[0; 24])? {
        return Err(cut_short());
    }
    let offset = u64::from_le_bytes(source.read_array(12)?);
    let size = u64::from_le_bytes(source.read_array(20)?);
    let end = SIGNATURE_HEADER_SIZE.saturating_add(offset).saturating_add(size);
    if end > source.present() { Err(cut_short()) } else { Ok(()) }
}

fn stream_of(archive: &Archive, index: usize, source: &Source) -> Result<Stream> {
    let lacking = || damage("the list of files does not say where its data lies");
    let (map, block) = (&archive.stream_map, archive.blocks.get(index).ok_or_else(lacking)?);
    let first = *map.block_first_pack_stream_index().get(index).ok_or_else(lacking)?;
    let offset = map.pack_stream_offsets().get(first).ok_or_else(lacking)?;
    let packed_size = archive.pack_sizes().get(first).ok_or_else(lacking)?;

    // One that is not read may have several inputs, and then the others have no one order.
    for coder in &block.coders {
        method_of(coder)?;
    }
    let mut methods = Vec::new();
    for (_, coder) in block.ordered_coder_iter().take(block.coders.len()) {
        methods.extend(method_of(coder)?);
    }
    if methods.len() > 2 {
        return Err(method_error("of more than two steps"));
    }
    let packed = source.skip(SIGNATURE_HEADER_SIZE).skip(archive.pack_pos());
    Ok(Stream {
        packed: packed.slice(*offset, *packed_size),
        methods,
        size: block.get_unpack_size(),
    })
}

/// Nothing for one that only copies.
fn method_of(coder: &Coder) -> Result<Option<Method>> {
    Ok(Some(match (coder.encoder_method_id(), coder.properties()) {
        (Id::ID_COPY, _) => return Ok(None),
        (Id::ID_LZMA, &[a, b, c, d, e, ..]) => Method::lzma([a, b, c, d, e]),
        (Id::ID_LZMA2, &[code]) => Method::lzma2(code),
        (Id::ID_DEFLATE, _) => Method::Deflate,
        (Id::ID_DEFLATE64, _) => Method::Deflate64,
        (Id::ID_ZSTD, _) => Method::Zstd,
        (Id::ID_DELTA, &[less_one]) => {
            Method::Delta { distance: usize::from(less_one).saturating_add(1) }
        }
        (Id::ID_BCJ_X86, []) => Method::X86,
        (Id::ID_BCJ_ARM, []) => Method::Arm,
        (Id::ID_BCJ_ARM64, []) => Method::Arm64,
        (Id::ID_AES256_SHA256, _) => return Err(password_error()),
        (id, _) => {
            let name = Id::by_id(id).map_or_else(|| format!("{id:02X?}"), |it| it.name().into());
            return Err(method_error(name));
        }
    }))
}

fn explain(cause: sevenz_rust2::Error) -> Error {
    use sevenz_rust2::Error as Cause;
    match cause {
        Cause::PasswordRequired | Cause::MaybeBadPassword(_) => password_error(),
        Cause::UnsupportedCompressionMethod(name) if name.contains("AES") => password_error(),
        Cause::UnsupportedCompressionMethod(name) => method_error(name),
        Cause::MaxMemLimited { .. } => {
            let limit = limits::ARCHIVE_LIST_BYTES;
            error!(LimitExceeded, "it is past the limit of {} for {}", limit.max(), limit.name())
        }
        Cause::ChecksumVerificationFailed | Cause::NextHeaderCrcMismatch => {
            damage("the list of files does not match its checksum")
        }
        _ => damage("the list of files is malformed"),
    }
}
