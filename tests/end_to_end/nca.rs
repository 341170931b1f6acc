//! The NCA.

use crate::samples::{self, title};
use crate::sandbox::Sandbox;
use karuta::Source;
use karuta::crypto::AesXts;
use karuta::meta::TitleKind;
use karuta::nca::Nca;
use karuta_demo::switch::{self, GAME};
use karuta_demo::{keys, noise};

fn with_header_changed(nca: &Source, change: impl Fn(&mut [u8])) -> Source {
    let (xts, mut header) =
        (AesXts::new(&keys::made_up("header_key")), nca.read_vec(0, 0x400).unwrap());
    xts.decrypt(0, &mut header);
    change(&mut header);
    xts.encrypt(0, &mut header);
    nca.overlaid(0, header)
}

#[test]
fn a_rewritten_header_is_called_that_and_stops_no_other_command() {
    let (sandbox, nca) = (Sandbox::new(), samples::image("a.nca"));
    let files = title(TitleKind::Application, GAME, &nca);
    let name = files.keys().find(|name| !name.contains("cnmt")).unwrap();
    let write = |nca: Source| {
        let mut files = files.clone();
        files.insert(name.clone(), nca);
        sandbox.write("a.nsp", switch::package(&files).unwrap());
    };
    let from_card = with_header_changed(&nca, |header| header[0x204] ^= 1);
    let key_moved = with_header_changed(&nca, |header| {
        [0x300, 0x310, 0x330].iter().for_each(|&slot| header.copy_within(0x320..0x330, slot));
    });
    for altered in [from_card, key_moved] {
        write(altered.clone());
        sandbox.run(1, "verify a.nsp").mentions("altered").mentions("header").omits("damaged");
        for words in [
            "extract a.nsp",
            "decrypt a.nsp",
            "convert a.nsp --to nsz --level 1",
            "repack a.nsp romfs --remove a.bin",
        ] {
            let output = words.split(' ').next().unwrap();
            sandbox
                .run(0, &format!("{words} -o {output} --force"))
                .mentions("rewritten its header");
        }
        let data =
            Nca::open(&altered, &keys::all()).unwrap().section(0).unwrap().range().end - 0x1000;
        write(altered.overlaid(data, noise("damage", 16)));
        sandbox.run(1, "verify a.nsp").mentions("damaged");
        sandbox.run(1, "extract a.nsp -o out --force");
    }
    write(nca.overlaid(0x20, noise("damage", 16)));
    sandbox.run(1, "verify a.nsp").mentions("damaged");
}
