use san_file::ModelFile;

use crate::{after, assert_says, build, refusal, value_of};

/// Runs on a stack of the size that threads get by default.
fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

fn nest(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, entry: impl Fn(usize) -> String) -> String {
    (1..=count).map(entry).collect()
}

#[test]
fn long_rows_are_not_deep() {
    on_small_stack(|| {
        assert_eq!(value_of(&nest("a + ", "b", "", 50_000)).unwrap(), 100_000.0);
        assert_eq!(value_of(&nest("a * half - q[0] + ", "b", "", 20_000)).unwrap(), 0.0);
        assert_eq!(value_of(&nest("a > 0 && ", "b == 0", "", 20_000)).unwrap(), 1.0);
        assert_eq!(value_of(&nest("b ? 1 : ", "7", "", 20_000)).unwrap(), 7.0);
        assert_eq!(value_of(&nest("let v = a + 1; ", "v", "", 5_000)).unwrap(), 3.0);
        assert_eq!(after(&nest("if b { a = 0 } else ", "{ b = 5 }", "", 20_000)).unwrap()[1], 5);
        let chain = numbered(5_000, |n| format!(r#""p{}": "p{n} + 1", "#, n - 1));
        let model = build(&format!(r#"(parameters: {{ {chain} "p5000": 0 }}, submodels: {{ "a": San() }})"#)).unwrap();
        assert_eq!(model.parameters().get("p0"), Some(&5000.into()));
    });
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_past_it() {
    on_small_stack(|| {
        let expressions = [
            ("(", ")"),
            ("-(", ")"),
            ("!", ""),
            ("a * (b + ", ")"),
            ("(", " * a % 7 + 1 << 1 < 9 == 1 && a || b)"),
            ("twice(", ")"),
            ("min(1, ", ")"),
            ("log(3 + ", ", 3)"),
            ("q[0 * ", "]"),
            ("a ? ", " : 0"),
            ("sum(i in b..1, ", ")"),
            ("sum(i in 0..1 + 0 * ", ", 1)"),
            ("sum([", "])"),
            ("if a { ", " } else { 0 }"),
        ];
        let statements = [
            ("{", "}"),
            ("if a {", "}"),
            ("if a ", ""),
            ("for i in b..1 {", "}"),
            ("for (int i = 0; i < 1; i++) ", ""),
        ];
        let tries = expressions.map(|pair| (pair, true)).into_iter().chain(statements.map(|pair| (pair, false)));
        for ((open, close), is_expression) in tries {
            let attempt = |depth| match is_expression {
                true => value_of(&nest(open, "1", close, depth)).map(drop),
                false => after(&nest(open, "a = 1;", close, depth)).map(drop),
            };
            let (depth, error) = (1..300).find_map(|depth| Some((depth, attempt(depth).err()?))).expect(open);
            assert!(depth > 30, "{open} is refused at {depth}: {error}");
            assert_says(&error.to_string(), "nested too deeply");
            assert_says(&attempt(20_000).unwrap_err().to_string(), "nested too deeply");
        }
        assert_says(
            &refusal(&format!(r#"(parameters: {{ "p": {} }})"#, nest("[", "", "]", 100_000))),
            "nested too deeply",
        );
    });
}

#[test]
fn the_deepest_submodel_has_room_for_the_deepest_definition() {
    let text = |submodels: usize, definitions: usize| {
        let definitions =
            numbered(definitions, |n| format!(r#""d{n}": "d{}", "#, n - 1)) + &format!(r#""last": "d{definitions}""#);
        let joins = numbered(submodels, |n| format!(r#""s{n}": Join(parts: ["s{}"]), "#, n - 1));
        let san = r#""s0": San(places: { "d0": 1 }, activities: { "a": (delay: Exponential("last")) })"#;
        format!("(definitions: {{ {definitions} }}, submodels: {{ {joins} {san} }})")
    };
    on_small_stack(move || {
        assert_eq!(crate::rates_only(&build(&text(63, 250)).unwrap()), [1.0]);
        assert_says(&refusal(&text(10_000, 1)), "submodels are nested too deeply");
        assert_says(&refusal(&text(1, 10_000)), "nested too deeply");
    });
}

#[test]
fn what_doubles_at_each_level_is_refused() {
    let definitions = numbered(60, |n| format!(r#""d{n}": "d{0} + d{0}", "#, n - 1));
    let text =
        format!(r#"(definitions: {{ {definitions} "d0": 1 }}, submodels: {{ "a": San(places: {{ "p": "d60" }}) }})"#);
    assert_says(&refusal(&text), "grows too large");

    let gates = numbered(60, |n| format!(r#""g{n}": "g{0}(); g{0}()", "#, n - 1));
    let activity = r#""a": (delay: Instantaneous, outputs: ["g60"])"#;
    let text =
        format!(r#"(submodels: {{ "a": San(output_gates: {{ {gates} "g0": "" }}, activities: {{ {activity} }}) }})"#);
    assert_says(&refusal(&text), "grows too large");

    let joins =
        numbered(25, |n| format!(r#""i{n}": Instance(of: "s{0}"), "s{n}": Join(parts: ["s{0}", "i{n}"]), "#, n - 1));
    assert_says(&refusal(&format!(r#"(submodels: {{ {joins} "s0": San() }})"#)), "too many submodels");
}

#[test]
fn sizes_past_the_limits_are_refused() {
    let cases = [
        (r#""a": San(places: { "p[1e9]": 0 })"#, "the size of the array is 1000000000, and the limit is 1000000"),
        (r#""a": San(places: { "p": 1e10 })"#, "the limit is 2147483647"),
        (r#""a": San(places: { "p": "len([0..1e15])" })"#, "the limit is 1000000"),
        (r#""a": San(places: { "p": "sum(i in 0..1e6, sum(j in 0..1e6, sum(k in 0..i, j)))" })"#, "limit"),
        (
            r#""a": San(activities: { "t": (each: "i in 0..1000, j in 0..1000", delay: Instantaneous) })"#,
            "100000 members",
        ),
        (r#""a": San(), "r": Rep(of: "a", count: 1e10)"#, "the limit is 2147483647"),
        (r#""a": San(), "r": Rep(of: "a", count: 1e6, index: "i")"#, "the limit is 100000"),
        (r#""a": San(places: { "p[1e6]": 0 }), "r": Rep(of: "a", count: 1000, index: "i")"#, "grows too large"),
    ];
    for (submodels, words) in cases {
        assert_says(&refusal(&format!("(submodels: {{ {submodels} }})")), words);
    }
    assert_says(&value_of(&"a".repeat(2000)).unwrap_err().to_string(), "name is too long");
    let measures = numbered(10_001, |n| format!(r#""m{n}": Steady(1), "#));
    assert_says(
        &refusal(&format!(r#"(submodels: {{ "a": San() }}, measures: {{ {measures} }})"#)),
        "too many measures",
    );
    assert_says(&ModelFile::parse("m.ron", vec![b' '; 65 << 20]).unwrap_err().to_string(), "64 MiB");
}
