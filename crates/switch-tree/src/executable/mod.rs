//! The Switch's executables, whose segments are their files.

mod kip;
mod nro;
mod nso;

pub(crate) use kip::KipFolder;
pub(crate) use nro::NroFolder;
pub(crate) use nso::NsoFolder;

use karuta_io::{Result, Source};
use karuta_layout::{Record, Value};
use karuta_nso::Segment;
use karuta_vfs::Child;

fn children(bytes_of: impl Fn(Segment) -> Source) -> Vec<Child> {
    Segment::ALL.map(|segment| Child::file(&segment.to_string(), bytes_of(segment))).into()
}

fn row(segment: Segment, bytes: &Source) -> Record {
    Record::new().with("name", segment.to_string()).with("size", Value::Size(bytes.size()))
}

/// Any read unpacks and checks all of a segment.
fn unpack(segment: &Source) -> Result<()> {
    segment.ensure_whole()?;
    segment.read_vec(0, segment.size().min(1)).map(drop)
}
