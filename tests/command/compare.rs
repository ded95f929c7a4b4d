//! `set compare` and `matrix compare`.

use serde_json::Value;

use crate::common::data;
use crate::shell::{Shell, lines};

fn rows(shell: &Shell, line: &str) -> Vec<Value> {
    serde_json::from_str(&shell.run(&format!("{line} --json"))).unwrap()
}

#[test]
fn every_structure_gets_a_row_even_for_nothing() {
    let shell = Shell::new();
    shell.pipe("set build - -o s.bsk", lines((0..3000).map(|n| n * n)));
    let sets = rows(&shell, "set compare s.bsk --arity 3");
    let names = sets.iter().map(|row| row["structure"].as_str().unwrap());
    assert!(names.eq(["stored", "LVL, arity 3", "DAC, arity 3", "HYB, arity 3", "OPT, arity 3"]));
    assert_eq!(sets[0]["bytes"], shell.read("s.bsk").len());
    shell.refuses("set compare s.bsk --memory 64K", "", 1, "--memory 1M");

    shell.matrix("--shape 40x90", "0 1\n39 89\n7 7\n");
    let matrices = rows(&shell, "matrix compare m.bsk");
    assert!(matrices.len() == 7 && matrices.iter().all(|row| row["product_ms"].is_number()));

    shell.pipe("set build - -o s.bsk", "");
    shell.matrix("", "");
    assert_eq!(shell.run("set compare s.bsk").lines().count(), 10);
    assert_eq!(shell.run("matrix compare m.bsk").lines().count(), 8);
}

#[test]
fn cnr_takes_the_papers_space() {
    use boskage::layouts::{K2Tree, Layout};

    let (Some(data), shell) = (data(), Shell::new()) else { return };
    let edges = data.join("matrices/cnr-2000.txt.gz");
    shell.run(&format!("matrix build '{}' -o m.bsk", edges.display()));
    let matrix = boskage::Matrix::open(shell.path("m.bsk")).unwrap();
    for (layout, papers) in [
        (Layout::PlainDepthFirst, 3.50 * matrix.len() as f64 / 8.0),
        (Layout::LevelOrder, 1.45e6),
        // Its nodes alone take 1.76 million bytes, so this figure's megabyte must have 2^20.
        (Layout::Kache, 1.71 * 1_048_576.0),
    ] {
        let size = K2Tree::new(&matrix, layout, &boskage::Options::new()).unwrap().size();
        assert!((size as f64 / papers - 1.0).abs() < 0.03, "{layout}: {size}");
    }
}
