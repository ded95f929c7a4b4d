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

#[test]
fn any_key_survives_export_as_lists() {
    let shell = Shell::new();
    let mut keys: [&[u8]; 8] =
        [b"a\tb", b"a\nb", b"a\r", b" a", b"\"a\\tb\"", b"\xff\0", b"", b"a\\n"];
    keys.sort();
    let (path, schema) = (shell.path("i.bsk"), boskage::Schema::new());
    let mut inverter = boskage::Inverter::new(path, schema, &boskage::Options::new()).unwrap();
    for (document, key) in (0..).zip(keys) {
        inverter.add_postings(key, [(document, 1)]).unwrap();
    }
    inverter.finish().unwrap();
    shell.run("index export i.bsk -o i.lists.zst");
    shell.run("index build i.lists.zst -o again.bsk");
    assert_eq!(shell.read("i.bsk"), shell.read("again.bsk"));
}

#[test]
fn json_lines_give_text_and_ids() {
    let shell = Shell::new();
    let documents = r#"{"id": "d 1", "contents": "Oak\nash", "title": "Yew"}

{"id": 12345678901234567890123, "text": "oak", "title": null}"#;
    shell.pipe("index build - -o i.bsk", documents);
    assert_eq!(shell.run("index query i.bsk oak --ids"), "d 1\n12345678901234567890123\n");
    assert_eq!(shell.pipe("index query i.bsk --queries - --ids", "ash\nyew"), "\"d 1\"\n\n");
    shell.pipe("index build - -o i.bsk --text-field title --id-field title", documents);
    assert_eq!(shell.run("index query i.bsk yew --ids"), "Yew\n");
    shell.refuses(
        "index build - -o x",
        r#"{"body": "oak"}"#,
        1,
        "line 1: there is no field 'contents'",
    );
    shell.refuses(
        "index build - -o x",
        "{\"text\": \"oak\"}\n{\"text\"",
        1,
        "line 2: each line must",
    );
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let shell = Shell::new();
    shell.pipe("index build - -o i.bsk", TEXT);
    shell.refuses(
        "index build - -o x",
        "a ".repeat(33 << 20),
        1,
        "longer than the limit of 64 MiB",
    );
    for query in
        ["(".repeat(101) + "oak" + &")".repeat(101), "oak ".repeat(4097), "a".repeat(1 << 21)]
    {
        shell.refuses("index query i.bsk --queries -", query, 1, "limit");
    }
}
