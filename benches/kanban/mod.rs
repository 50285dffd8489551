//! A Kanban net in closures and in RON, with arcs or with gates. The parameter `pace` is the rate of arrivals.

use san_compose::Submodel;
use san_core::{Measure, Model, Reward, San, Settings};
use san_file::ModelFile;

/// Ciardo and Tilgner's Kanban net. Cell `c` has the places `4c` to `4c + 3`: free cards, at work, to redo, done.
/// Each transition has a rate, the places that it takes from, and those that it gives to.
pub const TRANSITIONS: [(f64, &[usize], &[usize]); 16] = [
    (1.0, &[0], &[1]),
    (0.36, &[1], &[2]),
    (0.84, &[1], &[3]),
    (0.3, &[2], &[1]),
    (0.4, &[3, 4, 8], &[0, 5, 9]),
    (0.42, &[5], &[6]),
    (0.98, &[5], &[7]),
    (0.3, &[6], &[5]),
    (0.39, &[9], &[10]),
    (0.91, &[9], &[11]),
    (0.3, &[10], &[9]),
    (0.5, &[7, 11, 12], &[4, 8, 13]),
    (0.33, &[13], &[14]),
    (0.77, &[13], &[15]),
    (0.3, &[14], &[13]),
    (0.9, &[15], &[12]),
];

pub fn tokens(cards: i64, place: usize) -> i64 {
    if place.is_multiple_of(4) { cards } else { 0 }
}

pub fn in_closures(cards: i64, has_gates: bool) -> Model {
    Model::parametric(&Settings::new(), move |parameters| {
        let pace = parameters.number("pace", TRANSITIONS[0].0)?;
        let mut net = San::new("kanban");
        let places = net.places("p", (0..16).map(|place| tokens(cards, place)));
        for (number, (rate, inputs, outputs)) in TRANSITIONS.into_iter().enumerate() {
            let rate = if number == 0 { pace } else { rate };
            let activity = net.timed(format!("t{number}"), move |_| rate);
            if has_gates {
                activity.when(move |m| inputs.iter().all(|&place| m[places.at(place)] > 0)).effect(move |m| {
                    inputs.iter().for_each(|&place| m[places.at(place)] -= 1);
                    outputs.iter().for_each(|&place| m[places.at(place)] += 1);
                });
            } else {
                inputs.iter().for_each(|&place| _ = activity.input(places.at(place)));
                outputs.iter().for_each(|&place| _ = activity.output(places.at(place)));
            }
        }
        let mut model = Submodel::from(net).build()?;
        model.measure("working", Measure::steady(Reward::rate(move |m| m[places.at(1)] as f64)))?;
        Ok(model)
    })
    .unwrap()
}

pub fn in_ron(cards: i64, has_gates: bool) -> Model {
    let each = |places: &[usize], form: &str, between| {
        places.iter().map(|place| form.replace('#', &format!("p{place}"))).collect::<Vec<_>>().join(between)
    };
    let activity = |(number, (rate, inputs, outputs)): (usize, (f64, _, _))| {
        let wiring = match has_gates {
            true => format!(
                r#"when: "{}", effect: "{}; {}""#,
                each(inputs, "# > 0", " && "),
                each(inputs, "# -= 1", "; "),
                each(outputs, "# += 1", "; ")
            ),
            false => format!("inputs: [{}], outputs: [{}]", each(inputs, "\"#\"", ", "), each(outputs, "\"#\"", ", ")),
        };
        let rate = if number == 0 { "pace".into() } else { rate.to_string() };
        format!(r#""t{number}": (delay: Exponential("{rate}"), {wiring}),"#)
    };
    let places: String = (0..16).map(|place| format!(r#""p{place}": {},"#, tokens(cards, place))).collect();
    let activities: String = TRANSITIONS.into_iter().enumerate().map(activity).collect();
    let text = format!(
        r#"(parameters: {{ "pace": {} }},
            submodels: {{ "kanban": San(places: {{ {places} }}, activities: {{ {activities} }}) }},
            measures: {{ "working": Steady("p1") }})"#,
        TRANSITIONS[0].0
    );
    ModelFile::parse("kanban.ron", &text).unwrap().model(&Settings::new()).unwrap()
}
