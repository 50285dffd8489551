//! `draw`.

use crate::{Desk, assert_has, labels};

fn count(svg: &str, classes: [&str; 3]) -> [usize; 3] {
    classes.map(|class| svg.matches(&format!(r#"class="{class}""#)).count())
}

#[test]
fn a_net_has_a_symbol_for_each_of_its_parts() {
    let desk = Desk::new();
    desk.write(
        "net.ron",
        r#"(submodels: {"net": San(
            places: {"a": 2, "b": 0},
            input_gates: {"guard": (when: "b == 0")},
            activities: {
                "go": (delay: Deterministic(1), inputs: ["2 * a", "guard"], cases: [
                    (probability: 0.25, outputs: ["b"]), (probability: 0.75, effect: "a = 2")]),
                "back": (delay: Instantaneous, inputs: ["b"], outputs: ["2 * a"]),
            })})"#,
    );
    let svg = desk.stdout("draw net.ron");
    assert_eq!(count(&svg, ["place", "timed", "instantaneous"]), [2, 1, 1]);
    assert_eq!(count(&svg, ["case", "input-gate", "output-gate"]), [2, 1, 1]);
    let labels = labels(&svg);
    for label in ["go", "Deterministic(1)", "0.25", "guard", "b == 0", "a = 2"] {
        assert!(labels.contains(&label.into()), "{label} is not in {labels:?}");
    }
    desk.stdout("draw net.ron --out net.dot");
    assert_eq!(desk.read("net.dot").matches(" -> ").count(), 10);
}

#[test]
fn every_bundled_model_is_drawn_the_same_each_time() {
    let desk = Desk::new();
    for row in &desk.csv("models")[1..] {
        let svg = desk.stdout(&format!("draw {}", row[0]));
        assert!(labels(&svg).contains(&"Composition".into()) && !svg.contains("NaN"));
        assert_eq!(desk.stdout(&format!("draw {}", row[0])), svg);
    }
}

#[test]
fn the_tree_and_single_submodels_can_be_chosen() {
    let desk = Desk::new();
    let tree = desk.stdout("draw racks.ron --show tree");
    assert_eq!(count(&tree, ["box", "place", "timed"]), [5, 0, 0]);
    assert_has(&tree, "Rep × 4");
    assert_eq!(count(&desk.stdout("draw racks.ron --submodel servers"), ["box", "place", "timed"]), [0, 2, 2]);
    desk.refuses("draw racks.ron --submodel swich", "did you mean `switch`");
}

#[test]
fn the_chain_is_drawn_if_it_is_small() {
    let desk = Desk::new();
    assert_eq!(count(&desk.stdout("draw queue.ron --set capacity=3"), ["box", "place", "timed"]), [4, 1, 3]);
    assert_eq!(count(&desk.stdout("draw queue.ron --set capacity=500"), ["box", "place", "timed"]), [0, 1, 3]);
    assert_has(&desk.ends(1, "draw queue.ron --set capacity=500 --show chain").1, "too large to draw");
}
