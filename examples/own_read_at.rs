//! Reads a game from storage of your own, as an emulator would from its virtual card:
//! `own_read_at aes_keys.txt game.3ds romfs/readme.txt`.

use karuta::{Error, Keys, OpenOptions, ReadAt};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

/// A card reader with one cursor, which counts the bytes that cross its bus.
struct Card {
    file: Mutex<File>,
    size: u64,
    transferred: AtomicU64,
}

impl ReadAt for Card {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> karuta::Result<()> {
        self.transferred.fetch_add(buf.len() as u64, Ordering::Relaxed);
        let mut file = self.file.lock().expect("no read panics");
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.read_exact(buf))
            .map_err(|cause| Error::system("the card was pulled", cause))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [key_file, image, path] = &arguments[..] else {
        return Err("usage: own_read_at KEYS IMAGE PATH".into());
    };
    let mut keys = Keys::new();
    keys.add_file(key_file)?;

    let file = File::open(image)?;
    let card =
        Arc::new(Card { size: file.metadata()?.len(), file: file.into(), transferred: 0.into() });
    let bytes = OpenOptions::new().keys(&keys).open_source("the card", card.clone())?.read(path)?;
    let transferred = card.transferred.load(Ordering::Relaxed);
    println!("{} bytes, for which {transferred} of {} crossed the bus", bytes.len(), card.size);
    Ok(())
}
