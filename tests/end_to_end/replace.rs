//! `--replace`, which must never lose an image.

use crate::archives::zip;
use crate::sandbox::Sandbox;

const COMPRESS: &str = "convert -r shelf -o shelf --to nsz --level 1 --replace";

#[test]
fn an_input_goes_and_comes_back_from_its_output() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "shelf/a.nsp");
    sandbox.run(0, &format!("{COMPRESS} --dry-run"));
    assert_eq!(sandbox.names("shelf"), ["a.nsp"]);
    sandbox.run(0, COMPRESS);
    assert_eq!(sandbox.names("shelf"), ["a.nsz"]);
    sandbox.run(0, "convert shelf/a.nsz -o back.nsp");
    assert!(sandbox.read("back.nsp") == sandbox.read("game.nsp"));
}

#[test]
fn an_input_stays_if_it_is_damaged_or_something_would_be_lost() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(2, "convert game.xci -o card.nsp --replace");
    sandbox.run(2, "convert game.cia --to zcia --replace --dry-run").mentions("--decrypt");
    sandbox.flip("game.nsp", 100_000);
    sandbox.run(1, "convert game.nsp -o a.nsz --replace");
    assert!(sandbox.path("game.xci").exists() && sandbox.path("game.nsp").exists());
}

#[test]
fn a_split_set_goes_whole() {
    let sandbox = Sandbox::with_demo();
    std::fs::create_dir(sandbox.path("shelf")).unwrap();
    sandbox.run(0, "convert game.xci --split-size 131072 -o shelf/a.xci");
    sandbox.run(0, "convert shelf/a.xc0 -o shelf/b.xcz --level 1 --replace");
    assert_eq!(sandbox.names("shelf"), ["b.xcz"]);
}

#[test]
fn a_folder_of_parts_goes_whole_alone_and_in_a_batch() {
    let sandbox = Sandbox::with_demo();
    std::fs::create_dir(sandbox.path("shelf")).unwrap();
    for words in ["convert shelf/a.nsp -o shelf/a.nsz --level 1 --replace", COMPRESS] {
        let _ = std::fs::remove_file(sandbox.path("shelf/a.nsz"));
        sandbox.run(0, "convert game.nsp --split-size 131072 -o shelf/a.nsp");
        sandbox.run(0, words);
        assert_eq!(sandbox.names("shelf"), ["a.nsz"]);
    }
}

#[test]
fn in_place_no_other_file_is_lost() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.cia", "game.replacing.3ds");
    sandbox.run(2, "decrypt game.3ds --replace --force").mentions("move it away");
    assert!(sandbox.read("game.replacing.3ds") == sandbox.read("game.cia"));

    sandbox.run(0, "convert game.nsp --split-size 131072 -o parts.nsp");
    sandbox.write("parts.nsp/.DS_Store", vec![1]);
    sandbox.run(2, "decrypt parts.nsp --replace").mentions("more than its parts");
    sandbox.run(0, "verify parts.nsp");
}

#[test]
fn an_archive_goes_only_if_all_in_it_is_kept() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("notes.txt", b"mine".to_vec());
    zip(&sandbox, "alone.zip", &["game.nsp"]);
    zip(&sandbox, "more.zip", &["game.nsp", "notes.txt"]);
    sandbox.run(0, "convert alone.zip -o a.nsz --level 1 --replace");
    sandbox.run(2, "convert more.zip -o b.nsz --level 1 --replace").mentions("notes.txt");
    assert!(!sandbox.path("alone.zip").exists() && sandbox.path("more.zip").exists());
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace"]
fn after_a_kill_or_a_fault_at_any_step_the_image_is_there_in_some_form() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "plain/a.nsp");
    sandbox.copy("game.3ds", "encrypted/a.3ds");
    std::fs::create_dir(sandbox.path("padded")).unwrap();
    sandbox.run(0, "trim game.3ds --undo --size 1048576 -o padded/a.3ds");
    std::fs::create_dir(sandbox.path("split")).unwrap();
    sandbox.run(0, "convert game.xci --split-size 262144 -o split/a.xci");
    std::fs::create_dir(sandbox.path("zipped")).unwrap();
    zip(&sandbox, "zipped/a.zip", &["game.nsp"]);

    for (start, words) in [
        ("plain", COMPRESS),
        ("encrypted", "decrypt -r shelf -o shelf --replace"),
        ("padded", "trim -r shelf -o shelf --replace"),
        ("split", "convert -r shelf -o shelf --to xcz --level 1 --replace"),
        ("zipped", COMPRESS),
    ] {
        let reset = || {
            let _ = std::fs::remove_dir_all(sandbox.path("shelf"));
            for name in sandbox.names(start) {
                sandbox.copy(&format!("{start}/{name}"), &format!("shelf/{name}"));
            }
        };
        let contents = |folder: &str| {
            let names = sandbox.names(folder).into_iter().filter(|name| !name.starts_with('.'));
            Vec::from_iter(names.map(|name| sandbox.read(&format!("{folder}/{name}"))))
        };
        reset();
        sandbox.run(0, words);
        let forms = [contents(start), contents("shelf")];
        assert!(forms[0] != forms[1] && forms[1].len() == 1, "{start}");

        for fault in ["signal=KILL", "error=EIO"] {
            let mut steps = 0;
            for calls in ["/^p?write", "/^f(data)?sync", "/^link", "/^rename", "/^unlink"] {
                for nth in 1.. {
                    reset();
                    if !crate::kills::meets_fault(&sandbox, words, calls, fault, nth) {
                        break;
                    }
                    let found = contents("shelf");
                    let is_whole =
                        forms.iter().any(|form| form.iter().all(|it| found.contains(it)));
                    assert!(is_whole, "{start}: {fault} at {calls} {nth}");
                    steps += 1;
                }
            }
            assert!(steps > 3, "{start}: {steps}");
        }
    }
}
