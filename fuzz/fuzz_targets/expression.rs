//! The expression language, in each position that it can take in a sound model.

#![no_main]

const MODEL: &str = r#"(
    parameters: { "n": 3, "x": 0.5, "on": true, "list": [1, 2.5], "derived": @parameter },
    definitions: { "twice(v)": "2 * v", "works(r)": "r.up" },
    submodels: {
        "net": San(
            places: { "a": 2, "b": 0, "q[n]": 1, "up": 1 },
            output_gates: { "move(&from, &to)": "to += from; from = 0", "put(k)": "q[k] += 1" },
            activities: {
                "go": (each: "i in 0..2", delay: Exponential(@rate), inputs: [@arc], effect: @effect),
                "flip": (delay: Exponential(1), effect: "up = !up"),
            },
        ),
        "rack": Rep(of: "net", count: 2, share: ["a", "b", "q"]),
        "site": Rep(of: "rack", count: 2, share: ["a", "q"]),
    },
    measures: { "m": Steady(@reward), "f": Formula(@formula) },
)"#;

const POSITIONS: [(&str, &str); 6] =
    [("@parameter", "1"), ("@rate", "1"), ("@arc", "a"), ("@effect", ""), ("@reward", "a"), ("@formula", "m")];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = (san_file::tooling::parse_value(text), san_file::tooling::parse_values(text));
    let _ = san_file::tooling::Criterion::parse(text)
        .map(|criterion| criterion.evaluate(|_| san_file::tooling::Interval::around(1.0, 2.0)));
    for (chosen, _) in POSITIONS {
        let others = POSITIONS.iter().filter(|(position, _)| *position != chosen);
        let model =
            others.fold(MODEL.to_string(), |model, (position, plain)| model.replace(position, &format!("{plain:?}")));
        san_fuzz::exercise("model.ron", model.replace(chosen, &format!("{text:?}")).as_bytes());
    }
});
