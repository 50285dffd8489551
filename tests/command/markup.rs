//! A model's names and descriptions stay text wherever they are written.

use crate::{Desk, assert_has, labels, rows};

const MEASURE: &str = "=1+1 <b>../../x";

fn assert_no_control_characters(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
}

#[test]
fn on_the_terminal() {
    let desk = Desk::new();
    for arguments in ["solve markup.ron", "study markup.ron", "solve markup.ron --sensitivity"] {
        let stdout = desk.stdout(arguments);
        assert_has(&stdout, r"@SUM(A1)\u{7}");
        assert_no_control_characters(&stdout);
    }
    desk.write("raw.ron", "(name: \"\u{1b}[2J\", \u{1b}]0;x\u{7})");
    assert_no_control_characters(&desk.ends(2, "solve raw.ron").1);
    assert_no_control_characters(&desk.ends(2, "solve markup.ron --measure '\u{1b}[2J'").1);
}

#[test]
fn in_csv() {
    let desk = Desk::new();
    let row = &desk.csv("solve markup.ron")[1];
    assert_eq!((&*row[0], &*row[5]), (&*format!("'{MEASURE}"), r"'@SUM(A1)\u{7}"));
    let table = rows(&desk.ends(1, "study markup.ron --vary rate=-1,1 --format csv").0);
    assert_eq!((&*table[0][1], &*table[1][0]), (&*format!("'{MEASURE}"), "-1"));
}

#[test]
fn in_the_report_the_plots_and_their_file_names() {
    let desk = Desk::new();
    desk.stdout("study markup.ron --out d");
    let report = desk.read("d/report.html");
    assert_has(&report, "&lt;script&gt;hit=1&lt;/script&gt;");
    assert_eq!(["<script", "<b>", "<img"].map(|tag| report.matches(tag).count()), [1, 0, 0]);
    assert_no_control_characters(&report);
    let plot = labels(&desk.read("d/plot-1-_1_1__b_______x.svg"));
    assert!(
        plot.contains(&r"</text></svg><b>title</b>\u{1}".into()) && plot.contains(&"rate (<b>&)".into()),
        "{plot:?}"
    );
}

#[test]
fn in_drawings() {
    let desk = Desk::new();
    assert_has(&labels(&desk.stdout("draw markup.ron")).join("\n"), r#"/* </text><b>\"\\l */"#);
    let dot = desk.stdout("draw markup.ron --format dot");
    let name = r#""</title><script>hit=1</script> \"]; x [label=\"\\N &amp;amp; $(touch hit) \\u{1b}[2J""#;
    assert_eq!(dot.lines().next().unwrap(), format!("digraph {name} {{"));
    assert_has(&dot, r"<td>rate rate /*&lt;b&gt;&amp;\\\\N&gt;*/ * 1</td>");
    assert_no_control_characters(&dot);
}

#[test]
fn in_drn() {
    assert_has(&Desk::new().stdout("export markup.ron --format drn"), "@reward_models\n_1_1__b_______x\n");
}
