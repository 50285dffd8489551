//! The examples in the manual's page on the file format.

use san_core::Settings;
use san_file::{ModelFile, tooling};

use crate::{assert_close, solved, value};

fn examples() -> Vec<ModelFile> {
    let page = include_str!("../../docs/file-format.md");
    let blocks = page.split("```ron\n").skip(1).filter_map(|rest| rest.split("```").next());
    blocks.map(|text| ModelFile::parse("example.ron", text).unwrap_or_else(|error| panic!("{error}"))).collect()
}

#[test]
fn each_example_can_be_solved_at_each_point_of_its_studies() {
    assert!(examples().len() >= 4);
    for file in examples() {
        let studies = file.studies().iter().flat_map(|study| study.study().points().unwrap());
        for point in studies.chain([Settings::new()]) {
            tooling::check(&file, &point).unwrap();
            assert!(!solved(&file.model(&point).unwrap()).measures.is_empty());
        }
    }
}

#[test]
fn the_first_example_is_the_queue_that_it_claims_to_be() {
    let full = 0.2 * 0.8_f64.powi(10) / (1.0 - 0.8_f64.powi(11));
    assert_close(value(&solved(&examples()[0].model(&Settings::new()).unwrap()), "full"), full, 1e-6, "M/M/1/10");
}
