use crate::shell::{Shell, gzip};

const TEXT: &str = "Oak and ash\n\nash\rand ELM\r\nelm, oak, oak";

#[test]
fn text_is_a_document_a_line() {
    let shell = Shell::new();
    shell.write("a.txt.gz", gzip(TEXT));
    shell.run("index build a.txt.gz -o i.bsk");
    assert_eq!(shell.run("index export i.bsk"), "and\t0,2\nash\t0,2\nelm\t2,3\noak\t0,3\n");
    assert_eq!(shell.run("index query i.bsk 'ash OR elm'"), "0\n2\n3\n");
    assert_eq!(shell.run("index query i.bsk 'NOT yew' --limit 2"), "0\n1\n");
    assert_eq!(shell.run("index query i.bsk a* --count"), "2\n");
    assert_eq!(shell.pipe("index query i.bsk --queries -", "oak\nyew\nelm ash"), "0 3\n\n2\n");
    assert_eq!(shell.pipe("index query i.bsk --queries - --count", "oak\nyew\n"), "2\n0\n");
    assert_eq!(shell.run("set rank i.bsk 3 --key oak"), "1\n");
    assert_eq!(shell.run("set select i.bsk 0 --key yew"), "none\n");
}

#[test]
fn lists_may_come_in_any_order() {
    let shell = Shell::new();
    shell.pipe("index build - -o i.bsk", "Z z\t9,1,5\nempty\t\n\nA\t2\nZ z\t3,5\n");
    assert_eq!(shell.run("index export i.bsk"), "A\t2\nZ z\t1,3,5,9\nempty\t\n");
    assert_eq!(shell.run("index query i.bsk '\"Z z\" OR A' --count"), "5\n");
}

#[test]
fn a_merge_equals_one_build_and_may_replace_an_input() {
    let shell = Shell::new();
    shell.write("a.txt", TEXT);
    shell.write("b.txt", "yew\noak\n\n");
    for (inputs, output) in [("a.txt", "a"), ("b.txt", "b"), ("a.txt b.txt", "both")] {
        shell.run(&format!("index build {inputs} -o {output} --frequencies"));
    }
    shell.run("index merge a b -o a");
    assert_eq!(shell.read("a"), shell.read("both"));
    assert_eq!(shell.info("a")["documents"], 7);
}

#[test]
fn bad_lists_and_queries_are_named() {
    let shell = Shell::new();
    shell.pipe("index build - -o i.bsk", TEXT);
    shell.refuses(
        "index build - -o x --format lists",
        "a\t1\nb 2",
        1,
        "line 2: a list is a key, a tab",
    );
    shell.refuses("index build - -o x --format lists", "a\t1,x", 1, "line 1: 'x' is not a number");
    shell.refuses("index build - -o x", "a".repeat(40_000), 1, "line 1: the length of a key");
    shell.refuses("index query i.bsk 'oak (ash'", "", 2, "column 5: this '(' is never closed");
    shell.refuses("index query i.bsk --queries -", "oak\nOR", 1, "line 2: malformed query");
}
