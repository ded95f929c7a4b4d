//! Real files against answers that other tools computed.

use std::path::PathBuf;

use boskage::{Index, SetExpr};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::common::{collect, data};
use crate::shell::Shell;

pub struct Data {
    pub folder: PathBuf,
    pub answers: Value,
}

impl Data {
    pub fn find() -> Option<Self> {
        let folder = data()?.canonicalize().unwrap();
        let answers =
            serde_json::from_slice(&std::fs::read(folder.join("answers.json")).unwrap()).unwrap();
        Some(Self { folder, answers })
    }

    /// The answers for the files whose names start and end so. There are some.
    fn answers_for(&self, start: &str, end: &str) -> Vec<(&String, &Value)> {
        let all = self.answers.as_object().unwrap().iter();
        let found: Vec<_> =
            all.filter(|(name, _)| name.starts_with(start) && name.ends_with(end)).collect();
        assert!(!found.is_empty());
        found
    }

    /// A file's path, as an argument.
    pub fn file(&self, name: &str) -> String {
        format!("'{}'", self.folder.join(name).display())
    }
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

fn sum(lines: &str) -> u64 {
    lines.lines().map(|line| line.parse::<u64>().unwrap()).sum()
}

#[test]
fn gcide_answers_its_queries_and_is_smaller_than_in_tantivy() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    let (corpus, answers) =
        (data.file("postings/gcide.txt.gz"), &data.answers["postings/gcide.txt.gz"]);
    shell.run(&format!("index build {corpus} -o g.bsk"));
    shell.run(&format!("index build {corpus} -o spilled.bsk --memory 4M --threads 1"));
    assert!(shell.read("g.bsk") == shell.read("spilled.bsk"));
    shell.run("verify g.bsk");
    let info = shell.info("g.bsk");
    for (ours, theirs) in [("documents", "documents"), ("keys", "terms"), ("count", "postings")] {
        assert_eq!(info[ours], answers[theirs]);
    }
    assert!(info["bytes"].as_u64().unwrap() <= 7_000_000);

    let queries = std::fs::read_to_string(data.folder.join("postings/gcide.queries")).unwrap();
    let counts = shell.pipe("index query g.bsk --count --queries -", &queries);
    assert_eq!(sha256(&counts), answers["sha256_of_and_counts"]);
    assert_eq!(sum(&counts), answers["sum_of_and_counts"]);
    let counts = shell.pipe("index query g.bsk --count --queries -", queries.replace(' ', " OR "));
    assert_eq!(sum(&counts), answers["sum_of_or_counts"]);
}

#[test]
fn bitmap_indexes_give_their_counts_and_are_smaller_than_in_roaring() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    for (name, roaring_bits) in
        [("census1881", 15.08), ("census-income", 2.60), ("wikileaks-noquotes", 5.89)]
    {
        let name = format!("sets/{name}.lists.gz");
        let answers = &data.answers[&name];
        shell.run(&format!("index build {} -o i.bsk", data.file(&name)));
        shell.run("verify i.bsk");
        let info = shell.info("i.bsk");
        assert_eq!((&info["keys"], &info["count"]), (&answers["lists"], &answers["values"]));
        assert!(info["bits_per_item"].as_f64().unwrap() < roaring_bits, "{info}");

        let lists = collect(Index::open(shell.path("i.bsk")).unwrap().lists(""));
        let pairs = || lists.windows(2).map(|pair| [pair[0].1.documents(), pair[1].1.documents()]);
        let and: u64 = pairs().map(|pair| SetExpr::and(pair).count().unwrap()).sum();
        let or: usize = pairs().map(|pair| collect(SetExpr::or(pair)).len()).sum();
        assert_eq!(and, answers["sum_of_neighbour_and_counts"]);
        assert_eq!(or, answers["sum_of_neighbour_or_counts"]);
    }
}

#[test]
fn roaring_s_own_test_files_give_their_values() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    for (name, answer) in data.answers_for("sets/", ".bin") {
        shell.run(&format!("set build {} -o s.bsk", data.file(name)));
        assert_eq!(shell.info("s.bsk")["count"], answer["values"], "{name}");
        assert_eq!(sha256(shell.run("set export s.bsk")), answer["sha256"], "{name}");
    }
}

#[test]
fn an_index_from_anserini_keeps_its_ids_and_frequencies() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    shell
        .run(&format!("index build {} -o i.bsk", data.file("postings/toy-complete-20200309.ciff")));
    assert_eq!(shell.run("index query i.bsk text --ids"), "WSJ_1\nTREC_DOC_1\nDOC222\n");
    shell.run("index export i.bsk -o i.ciff");
    shell.run("index build i.ciff -o again.bsk");
    assert!(shell.read("i.bsk") == shell.read("again.bsk"));
}

#[test]
fn every_matrix_gives_its_sums_products_and_closure() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    for (name, answers) in data.answers_for("matrices/", "") {
        shell.run(&format!("matrix build {} -o a", data.file(name)));
        shell.run("verify a");
        assert!(answers["side"].is_null() || answers["side"] == shell.info("a")["rows"], "{name}");
        for (result, commands) in [
            ("A", &["add a a"][..]),
            ("A+At", &["add a a --transpose-b"]),
            ("A*A", &["multiply a a"]),
            ("A*A masked by A", &["multiply a a --mask a"]),
            ("closure", &["closure a"]),
            ("A*At", &["multiply a a --transpose-b --memory 64M"]),
            (
                "rows 60000..61000 of A*At, renumbered from 0",
                &[
                    "multiply a a --transpose-b --rows 60000..61000",
                    "submatrix c --rows 60000..61000",
                ],
            ),
        ] {
            let answer = &answers[result];
            if answer.is_null() {
                continue;
            }
            commands.iter().for_each(|command| _ = shell.run(&format!("matrix {command} -o c")));
            assert_eq!(shell.info("c")["count"], answer["ones"], "{name}: {result}");
            if !answer["sha256"].is_null() {
                assert_eq!(
                    sha256(shell.run("matrix export c")),
                    answer["sha256"],
                    "{name}: {result}"
                );
            }
        }
    }
}

#[test]
fn web_graphs_are_small_and_rank_their_pages() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    let cnr = "matrices/cnr-2000.txt.gz";
    for (name, flag, most) in
        [("matrices/goo120k.k2", "", 24.0), (cnr, "", 2.9), (cnr, "--share", 2.65)]
    {
        shell.run(&format!("matrix build {} -o a {flag}", data.file(name)));
        let bits = shell.info("a")["bits_per_item"].as_f64().unwrap();
        assert!(bits <= most, "{name} {flag}: {bits}");
    }
    let top = shell.run("matrix pagerank a --damping 0.9 --iterations 100 --top 3");
    let expected = &data.answers[cnr]["pagerank, damping 0.9, 100 iterations"];
    assert_eq!(top.lines().count(), 3);
    for (node, rank) in top.lines().filter_map(|line| line.split_once(' ')) {
        assert!((rank.parse::<f64>().unwrap() - expected[node].as_f64().unwrap()).abs() < 1e-6);
    }
}

#[test]
fn both_leaf_sizes_of_k2_give_one_matrix_whose_export_is_the_original() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    shell.run(&format!("matrix build {} -o a", data.file("matrices/cnr80k-leaf4.k2")));
    let original = std::fs::read(data.folder.join("matrices/cnr80k.k2")).unwrap();
    assert!(shell.both("matrix export a --format k2", "").0 == original);
}

#[test]
fn rasters_come_back_and_are_smaller_than_as_png() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    for (name, most) in
        [("text-page.png", 796_000), ("mosaic.pgm.gz", 300_000), ("land-europe.png", 143_000)]
    {
        let name = format!("rasters/{name}");
        let answer = &data.answers[&name];
        shell.run(&format!("grid build {} -o g --memory 32M", data.file(&name)));
        shell.run("verify g");
        let (info, (array, _)) =
            (shell.info("g"), shell.both("grid export g -o - --format npy", ""));
        assert!(
            info["rows"] == answer["rows"] && info["bytes"].as_u64().unwrap() <= most,
            "{info}"
        );
        assert_eq!(sha256(&array[128..]), answer["sha256_of_cells_one_byte_each"]);
    }
}

#[test]
fn a_web_graph_is_smaller_as_a_block_tree_and_comes_back() {
    let (Some(data), shell) = (Data::find(), Shell::new()) else { return };
    shell.run(&format!("matrix build {} -o a", data.file("matrices/cnr80k.k2")));
    shell.run("matrix add a a -o shared --share");
    shell.run("grid build a -o g");
    shell.run("grid export g -o back.bsk");
    assert!(shell.read("back.bsk") == shell.read("a"));
    assert!(shell.read("g").len() < shell.read("shared").len());
}
