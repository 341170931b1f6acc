use alloc::{string::String, vec::Vec};
use karuta_io::internal::{array, in_pieces, part_mut};
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{Layout, U32, U64};

karuta_layout::layout! {
    /// The start of a delta's first fragment.
    pub struct Header: 0x28 {
        /// `NDV0`.
        0x00 magic: [u8; 4] => String,
        0x04 reserved: U32,
        /// The size of the file that it applies to.
        0x08 old_size: U64 => u64,
        /// The size of the result.
        0x10 new_size: U64 => u64,
        /// Where the commands start.
        0x18 header_size: U64 => u64,
        /// The size of the commands with their data, in all fragments.
        0x20 body_size: U64 => u64,
    }
}

/// An open delta.
#[derive(Clone, Debug)]
pub struct Delta {
    header: Header,
    body: Source,
}

/// A place between two commands.
#[derive(Clone, Copy, Default)]
struct Cursor {
    in_body: u64,
    in_result: u64,
}

/// Keeps old bytes up to `kept_end`, and then takes bytes of the body from `data` on, up to `next`.
struct Command {
    kept_end: u64,
    data: u64,
    next: Cursor,
}

impl Cursor {
    fn command(self, body: &Source) -> Result<Command> {
        let [widths] = body.read_array(self.in_body)?;
        let mut data = self.in_body.saturating_add(1);
        let mut number = |width: u8| {
            let width = u64::from(width & 3).saturating_add(1);
            let bytes = body.read_vec(data, width);
            data = data.saturating_add(width);
            bytes.map(|bytes| u64::from_le_bytes(array(&bytes)))
        };
        let (size, keep) = (number(widths >> 3)?, number(widths)?);
        let kept_end = self.in_result.saturating_add(keep);
        let next =
            Self { in_body: data.saturating_add(size), in_result: kept_end.saturating_add(size) };
        Ok(Command { kept_end, data, next })
    }
}

impl Delta {
    /// Whether `source` starts as a delta does.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, b"NDV0")
    }

    /// Reads the header.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let source = source.into();
        let header = Header::read(&source, 0)?;
        ensure!(
            &header.magic == b"NDV0",
            UnknownFormat,
            "it does not start with NDV0, as a delta's first fragment does"
        );
        ensure!(
            header.header_size() >= Header::SIZE,
            Damaged,
            "the delta's commands start within its header"
        );
        Ok(Self { body: source.slice(header.header_size(), header.body_size()), header })
    }

    /// The sizes that it states.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Fails unless all its fragments are there.
    pub fn ensure_whole(&self) -> Result<()> {
        self.body
            .ensure_whole()
            .map_err(|it| it.within("the delta").with_hint("give all its fragments, in order"))
    }

    /// The new file. Every command is checked now; the bytes are read when the result is.
    pub fn apply(&self, old: &Source) -> Result<Source> {
        let (wanted, found) = (self.header.old_size(), old.size());
        ensure!(
            wanted == found,
            WrongBase,
            "the delta is for a file of {wanted} bytes, not {found}"
        );
        self.ensure_whole()?;
        let body = self.body.cached(16 << 10, 256 << 10);
        let (old, marks) = (old.clone(), self.mark(&body)?);
        Ok(Source::from_fn(self.header.new_size(), move |buf, offset| {
            let mark = marks.partition_point(|mark| mark.in_result <= offset).saturating_sub(1);
            let mut command = marks.get(mark).copied().unwrap_or_default().command(&body)?;
            in_pieces(buf, offset, |rest, offset| {
                while command.next.in_result <= offset {
                    command = command.next.command(&body)?;
                }
                let (source, from, end) = match offset.checked_sub(command.kept_end) {
                    None => (&old, offset, command.kept_end),
                    Some(within) => {
                        (&body, command.data.saturating_add(within), command.next.in_result)
                    }
                };
                let piece = part_mut(rest, 0, end.saturating_sub(offset));
                source.read_exact_at(piece, from).map(|()| piece.len())
            })
        }))
    }

    /// Checks each command, and notes a few places at which a read can take them up.
    fn mark(&self, body: &Source) -> Result<Vec<Cursor>> {
        let (mut marks, mut cursor) = (Vec::<Cursor>::new(), Cursor::default());
        while cursor.in_result < self.header.new_size() {
            if marks
                .last()
                .is_none_or(|last| cursor.in_body.saturating_sub(last.in_body) >= 32 << 10)
            {
                marks.push(cursor);
            }
            let Command { kept_end, next, .. } =
                cursor.command(body).map_err(|it| it.within("the delta"))?;
            let keeps = kept_end == cursor.in_result || kept_end <= self.header.old_size();
            let fits =
                keeps && next.in_body <= body.size() && next.in_result <= self.header.new_size();
            ensure!(
                fits,
                Damaged,
                "the delta's command at {:#x} passes the end of a file",
                cursor.in_body
            );
            cursor = next;
        }
        Ok(marks)
    }
}
