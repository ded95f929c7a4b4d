//! Real files against answers that other tools computed.

use std::path::PathBuf;

use boskage::{Index, SetExpr};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::common::{collect, data};
use crate::shell::Shell;

pub struct Data {
    folder: PathBuf,
    pub answers: Value,
}

impl Data {
    pub fn find() -> Option<Self> {
        let folder = data()?.canonicalize().unwrap();
        let answers =
            serde_json::from_slice(&std::fs::read(folder.join("answers.json")).unwrap()).unwrap();
        Some(Self { folder, answers })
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
