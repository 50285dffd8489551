//! The model files in the README and in the tutorial.

use san_core::Settings;
use san_file::ModelFile;
use san_solve::{Results, Solver};

use crate::assert_holds;

fn solve_first_file(page: &str) -> Results {
    let text = page.split("```ron\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let model = ModelFile::parse("example.ron", text).unwrap().model(&Settings::new()).unwrap();
    assert_eq!(Solver::new().check(&model).unwrap().warnings, []);
    Solver::new().solve(&model).unwrap()
}

#[test]
fn the_readmes_servers_are_both_down_as_the_balance_equations_say() {
    assert_holds(&solve_first_file(include_str!("../../README.md"))["outage"], 1.0 / 5101.0);
}

#[test]
fn the_tutorials_group_loses_its_quorum_as_independent_nodes_do() {
    let page = include_str!("../../docs/tutorial.md");
    let results = solve_first_file(page);
    let down: f64 = 600.0 / 87_000.0;
    let exactly = |nodes: i32, ways: f64| ways * down.powi(nodes) * (1.0 - down).powi(5 - nodes);
    assert_holds(&results["no_quorum"], exactly(3, 10.0) + exactly(4, 5.0) + exactly(5, 1.0));
    assert!(page.contains(&format!("{:.6e}", results["unavailability"].value)), "the page shows what san prints");
}
