//! A study folder of each released format, which every later release must open and go on with.

use std::fs;
use std::path::Path;

use crate::{Desk, assert_close, assert_has, full, rows};

/// The first of two shards of this study is in `tests/data/stored/format-1`. Those files must never change.
const STUDY: &str = "study model.ron --where 'full < 0.3' --minimize capacity --out d";

fn restored() -> Desk {
    let (desk, stored) = (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/stored/format-1"));
    fs::create_dir_all(desk.path("d/points")).unwrap();
    for (from, to) in [("model.ron", "."), ("study.json", "d"), ("points/1-of-2.log", "d")] {
        fs::copy(stored.join(from), desk.path(to).join(from)).unwrap();
    }
    desk
}

#[test]
fn format_1_is_merged_without_its_model() {
    let rows = rows(&restored().ends(1, "merge d --format csv").0);
    assert_close(rows[3][1].parse().unwrap(), full(3, 0.5));
    assert_eq!(rows[2].last().unwrap(), "not run yet");
}

#[test]
fn format_1_goes_on_after_an_edit_that_changes_no_result() {
    let desk = restored();
    let edited =
        desk.read("model.ron").replace("A queue", "The queue").replace("Loss", "Lost jobs").replace("    ", "\t");
    desk.write("model.ron", &format!("// A new comment.\n{edited}"));
    assert_has(&desk.ends(0, STUDY).1, "found 2 of 4 points");
    assert_has(&desk.read("d/plot-1-full.svg"), "Lost jobs");
    for (row, capacity) in rows(&desk.read("d/results.csv"))[1..].iter().zip(1..) {
        assert_close(row[1].parse().unwrap(), full(capacity, 0.5));
        assert_eq!(row[3], ["misses", "best", "meets", "meets"][capacity as usize - 1]);
    }
}
