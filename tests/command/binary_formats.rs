//! Binary formats in, and every format out and in again.

use std::io::{Cursor, Write};

use crate::shell::{Shell, lines, npy, words};

fn npz(layout: &str, members: [(&str, &[u32]); 3]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let arrays = members.into_iter().chain([("shape", &[2, 3][..])]).map(|(name, numbers)| {
        (name, npy("<i4", &format!("{},", numbers.len()), false, &words(numbers)))
    });
    for (name, array) in arrays.chain([("format", npy("|S3", "", false, layout.as_bytes()))]) {
        archive
            .start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(&array).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn k2(side: u64, leaf_and_flags: u32, padded: u64, codes: &[u8]) -> Vec<u8> {
    let packed = codes.chunks(2).map(|pair| pair[0] | pair.get(1).unwrap_or(&0) << 4);
    let sizes = [padded, codes.len() as u64].map(u64::to_le_bytes);
    let header = [&side.to_le_bytes()[..], &leaf_and_flags.to_le_bytes(), sizes.as_flattened()];
    header.concat().into_iter().chain(packed).collect()
}

#[test]
fn numpy_and_scipy_files_give_their_ones() {
    let shell = Shell::new();
    for input in [
        npz("csr", [("indptr", &[0, 1, 3]), ("indices", &[2, 0, 1]), ("data", &[5, 5, 0])]),
        npz("csc", [("indptr", &[0, 1, 1, 2]), ("indices", &[1, 0]), ("data", &[5, 5])]),
        npz("coo", [("row", &[1, 0]), ("col", &[0, 2]), ("data", &[5, 5])]),
        npy("|b1", "2, 3", false, &[0, 0, 1, 1, 0, 0]),
        npy("|u1", "2, 3", true, &[0, 1, 0, 0, 1, 0]),
    ] {
        assert_eq!(shell.matrix("", input).0, "2x3: 0 2, 1 0");
    }
    let pairs = npy("<u4", "2, 3", false, &words(&[0, 1, 2, 4, 5, 6]));
    assert_eq!(shell.matrix("--format edges", pairs).0, "7x7: 0 4, 1 5, 2 6");
    for (input, message) in [
        (npz("coo", [("row", &[2]), ("col", &[0]), ("data", &[5])]), "outside the shape"),
        (
            npz("csr", [("indptr", &[0, 2, 1]), ("indices", &[0]), ("data", &[5])]),
            "does not ascend",
        ),
        (npy("|u1", "4000000000, 4000000000", false, &[1]), "cut short"),
    ] {
        shell.refuses("matrix build - -o x", input, 1, message);
    }
    shell.pipe("set build - -o s.bsk", npy(">u2", "2,", false, &[1, 0, 0, 7]));
    assert_eq!(shell.run("set export s.bsk"), "7\n256\n");
    shell.refuses("set build - -o x", npy("|i1", "1,", false, &[255]), 1, "negative");
}

#[test]
fn k2_files_give_their_ones() {
    let shell = Shell::new();
    for (input, expected) in [
        (k2(4, 2, 4, &[0b0110, 0b0001, 0b1000]), "4x4: 0 2, 3 1"),
        (k2(3, 2 | 1 << 16, 4, &[0b0010, 0b0001]), "3x3: 0 0, 0 2, 1 1, 2 2"),
        (k2(8, 4, 8, &[0b0001, 0b0001, 0, 0, 0b1000]), "8x8: 0 3, 3 0"),
    ] {
        assert_eq!(shell.matrix("", input).0, expected);
    }
    shell.matrix("", k2(8, 2, 8, &[0b1000, 0]));
    assert_eq!(shell.run("matrix range m.bsk --rows 4.. --cols 4.. --count"), "16\n");
    shell.refuses("matrix build - -o x", k2(4, 2 | 1 << 17, 4, &[1, 1]), 1, "pointers");
    shell.refuses("matrix build - -o x", k2(4, 2, 4, &[3, 1]), 1, "standard input: ");
}

#[test]
fn a_pisa_collection_takes_whichever_files_lie_beside_it() {
    let shell = Shell::new();
    shell.write("c.docs", words(&[1, 4, 2, 0, 2, 1, 1]));
    shell.run("index build c.docs -o i.bsk");
    assert_eq!(shell.run("index export i.bsk"), "0\t0,2\n1\t1\n");
    shell.write("c.freqs", words(&[2, 3, 1, 1, 9]));
    shell.write("c.sizes", words(&[4, 3, 9, 1, 0]));
    shell.write("c.terms", "oak\nash\n");
    shell.run("index build c -o i.bsk");
    assert_eq!(shell.run("index export i.bsk"), "ash\t1\noak\t0,2\n");
    let info = shell.info("i.bsk");
    assert!(info["documents"] == 4 && info["frequencies"] == true && info["lengths"] == true);
    shell.write("c.freqs", words(&[1, 3, 1, 9]));
    shell.refuses("index build c.docs -o x", "", 1, "c.freqs: a sequence's length disagrees");
    shell.refuses("index build - -o x", words(&[1, 4, u32::MAX, 0]), 1, "cut short");
}

/// Exports `a` in each format, and builds from that through a pipe and from a compressed file.
fn assert_comes_back(shell: &Shell, kind: &str, formats: &[&str]) {
    for format in formats {
        let (export, _) = shell.both(&format!("{kind} export a --format {format}"), "");
        shell.pipe(&format!("{kind} build - -o piped"), &export);
        shell.run(&format!("{kind} export a -o out.{format}.gz"));
        shell.run(&format!("{kind} build out.{format}.gz -o named"));
        assert!(
            shell.read("piped") == shell.read("a") && shell.read("named") == shell.read("a"),
            "{format}"
        );
    }
}

#[test]
fn export_and_import_give_the_same_bytes() {
    let (shell, mut rng) = (Shell::new(), fastrand::Rng::with_seed(3));
    let mixed: Vec<_> = (0..9000)
        .map(|_| rng.u64(..70_000))
        .chain(1 << 20..3 << 19)
        .chain([u32::MAX.into()])
        .collect();
    for values in [&mixed[..], &[]] {
        shell.pipe("set build - -o a", lines(values.iter().copied()));
        assert_comes_back(&shell, "set", &["text", "roaring", "roaring64", "npy"]);
    }
    let block = (0..64 * 64).map(|at| (128 + at / 64, at % 64));
    let ones = (0..3000).map(|_| (rng.u64(..300), rng.u64(..300))).chain(block).chain([(299, 299)]);
    shell.matrix("", ones.map(|(row, col)| format!("{row} {col}\n")).collect::<String>());
    shell.run("matrix add m.bsk m.bsk -o a");
    assert_comes_back(&shell, "matrix", &["edges", "mtx", "npz", "k2"]);

    shell.pipe("index build - -o a", "a b\t1,5\nz\t0\n");
    assert_comes_back(&shell, "index", &["lists"]);
    shell.pipe(
        "index build - -o text --frequencies",
        "{\"id\":\"x\",\"text\":\"oak oak ash\"}\n{\"id\":\"y\",\"text\":\"\"}",
    );
    shell.pipe("index build - -o a", shell.both("index export text --format ciff", "").0);
    assert_comes_back(&shell, "index", &["ciff"]);
    assert_eq!(shell.run("index query a oak --ids"), "x\n");
}

#[test]
fn what_a_format_cannot_hold_is_an_error_and_the_old_export_stays() {
    let shell = Shell::new();
    shell.pipe("set build - -o wide", "4294967296");
    shell.pipe("set build - -o twice --multiset", "1 1");
    shell.pipe("index build - -o far", "a\t2147483648");
    shell.matrix("--shape 2x3", "");
    shell.write("old", "kept");
    for (command, message) in [
        ("set export wide --format roaring", "4294967296"),
        ("set export twice --format roaring64", "repeat"),
        ("index export far --format ciff", "2147483647"),
        ("matrix export m.bsk --format k2", "square"),
    ] {
        shell.refuses(&format!("{command} -o old"), "", 1, message);
    }
    assert_eq!(shell.read("old"), b"kept");
}
