//! The files of the page, and the way back to it.

use karuta::{Error, Source};
use std::io::{self, Seek, SeekFrom, Write};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    #[wasm_bindgen(js_name = read)]
    fn host_read(file: u32, offset: f64, into: &mut [u8]) -> bool;

    #[wasm_bindgen(js_name = send)]
    fn host_send(offset: f64, bytes: &[u8]);
}

pub(crate) fn file(id: u32, size: u64) -> Source {
    Source::from_fn(size, move |buf, offset| {
        if host_read(id, offset as f64, buf) {
            return Ok(());
        }
        let cause = io::Error::other("the file has changed or gone since it was added");
        Err(Error::system("cannot read", cause).with_hint("add it to this page again"))
    })
}

pub(crate) fn send(offset: u64, bytes: &[u8]) {
    host_send(offset as f64, bytes);
}

/// A file that the page writes.
#[derive(Default)]
pub(crate) struct Output {
    position: u64,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        send(self.position, bytes);
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(_) => return Err(io::ErrorKind::Unsupported.into()),
        };
        Ok(self.position)
    }
}
