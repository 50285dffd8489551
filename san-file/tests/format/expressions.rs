use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use san_core::engine::{Journal, Net};

use crate::{assert_says, build, small_model, value_of};

#[test]
fn operators_and_functions_have_their_values() {
    let cases = [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("a - 3 - 1", -2.0),
        ("7 / a", 3.5),
        ("-7 % a", -1.0),
        ("7.5 % a", 1.5),
        ("-a * -half", 1.0),
        ("(a > 1) + (b != 0) + !b + !!a", 3.0),
        ("a && half", 1.0),
        ("b || 0", 0.0),
        ("a < 3 == b < 1", 1.0),
        ("b ? 1 : a == 1 ? 2 : on ? 3 : 4", 3.0),
        ("a << 3 | 5 & ~1 ^ a", 22.0),
        ("(0xff >> a) + 0b101 + 1_000 + .5 + 2e-1", 1068.7),
        ("a == 2 & b == 0", 1.0),
        ("min(a, 1.5, 7) + max(b, -1) + abs(-a)", 3.5),
        ("floor(-half) + ceil(half) + round(2.5) + trunc(-1.7) + sign(-a)", 1.0),
        ("pow(a, 10) + sqrt(8 * a) + log(exp(b)) + floor(log(500 * a, 10))", 1031.0),
        ("popcount(a + 5) + len(q) + len(list)", 9.0),
        ("q[a] + list[b + 1] + [10, 20][b]", 15.5),
        ("MARK(a) + a->Mark() + q->Index(1)->Mark() + MARK(q[0])", 7.0),
        ("sum(i in 0..n, i * q[i]) + product(i in 1..=4, i)", 32.0),
        ("sum(i in b..=a, q[i] * half)", 3.0),
        ("count(x in q, x > 1) + any(x in list, x == 4) + all(i in 0..a, q[i] < 3)", 4.0),
        ("min(i in 0..=a, 5 - q[i]) + max(q) + sum(list)", 12.5),
        ("sum(i in 0..b, 1) + all(i in 0..0, false) + any(i in 3..1, true)", 1.0),
        ("sum(i in 1..=1000, i) + sum(i in 0..100, sum(j in 0..i, a))", 510_400.0),
        ("twice(twice(a + 1)) + total(q) + total(list)", 25.5),
        ("let x = a + 1; let x = x * x; x + twice(x)", 27.0),
        ("if (a == 1) return 1; else if (b) return 2; return 3;", 3.0),
        ("1 + if a { 2 } else { 3 } /* why */ // not", 3.0),
        ("require(a > 1, 5)", 5.0),
        ("a > 5 && q[a + 5] > 0", 0.0),
        ("n > 5 ? q[n + 5] + list[n] + 1 % 0 : 1", 1.0),
        ("1 / b > 1e300", 1.0),
        ("a * 2000000000 * 2000000000 * 2000000000", 1.6e28),
    ];
    for (expression, expected) in cases {
        assert_eq!(value_of(expression).map_err(|error| error.to_string()), Ok(expected), "{expression}");
    }
}

#[test]
fn faults_while_running_say_where_they_are() {
    let cases = [
        ("q[a + 1]", "m.ron:9:30: the index is 3, but must be from 0 to 2"),
        ("list[b - 1]", "the index is -1"),
        ("q[a / 4]", "m.ron:9:32: the index is 0.5, but must be a whole number"),
        ("b / b > 1", "not a number"),
        ("b / b ? 1 : 2", "not a number"),
        ("max(b / b, 1) < 2", "not a number"),
        ("a % b", "division by 0"),
        ("half ^ 2", "for a power, write `pow(x, y)`"),
        ("a << 60", "2^53"),
        ("sum(i in 0..a * 1e6, i)", "2000000 turns"),
        ("require(b > 0, 1)", "requires `b > 0`"),
    ];
    for (expression, words) in cases {
        assert_says(&value_of(expression).expect_err(expression).to_string(), words);
    }
}

#[test]
fn only_the_places_that_matter_are_read() {
    let cases =
        [("!on && a", 0), ("on || a", 0), ("0 * a + 1", 0), ("b && a", 1), ("on ? b : a", 1), ("any(x in q, x)", 1)];
    for (condition, expected) in cases {
        let text = small_model(&format!("delay: Exponential(1), when: {condition:?}"), "Steady(1)");
        let net = Net::flat(&build(&text).unwrap()).unwrap();
        let (mut m, mut reads) = (net.initial_marking(), 0);
        m.record_reads(true);
        net.intensity(0, &m).unwrap();
        m.drain_reads(|_| reads += 1);
        assert_eq!(reads, expected, "{condition}");
    }
}

/// An expression, with the value that Rust's own arithmetic gives it.
fn expression() -> impl Strategy<Value = (String, f64)> {
    let leaves =
        [("a", 2.0), ("b", 0.0), ("q[2]", 3.0), ("0", 0.0), ("1", 1.0), ("n", 3.0), ("half", 0.5), ("on", 1.0)];
    let leaf = proptest::sample::select(leaves.to_vec()).prop_map(|(text, value)| (text.to_string(), value));
    leaf.prop_recursive(5, 40, 3, |inner| {
        (0..19, inner.clone(), inner.clone(), inner).prop_map(|(form, (s, x), (t, y), (u, z))| match form {
            0 => (format!("({s} + {t} - {u})"), x + y - z),
            1 => (format!("({s} * {t} + {u})"), x * y + z),
            2 => (format!("({s} / 4 * {t})"), x / 4.0 * y),
            3 => (format!("({s} % 3)"), x % 3.0),
            4 => (format!("({s} < {t})"), f64::from(x < y)),
            5 => (format!("({s} <= {t})"), f64::from(x <= y)),
            6 => (format!("({s} > {t} == {u})"), f64::from(f64::from(x > y) == z)),
            7 => (format!("({s} >= {t} != {u})"), f64::from(f64::from(x >= y) != z)),
            8 => (format!("({s} && {t} || {u})"), f64::from(x != 0.0 && y != 0.0 || z != 0.0)),
            9 => (format!("(!{s})"), f64::from(x == 0.0)),
            10 => (format!("(-{s})"), -x),
            11 => (format!("({s} ? {t} : {u})"), if x != 0.0 { y } else { z }),
            12 => (format!("min({s}, max({t}, {u}))"), x.min(y.max(z))),
            13 => (format!("(twice({s}) - twice({t}))"), 2.0 * x - 2.0 * y),
            14 => (format!("sum(i in 0..a, let v = {s}; v * i + {t})"), y + (x + y)),
            15 => (format!("count(i in 0..3, i < {s})"), (0..3).filter(|&i| f64::from(i) < x).count() as f64),
            16 => (format!("((floor({s}) & 6) | ({t} > 0))"), ((x.floor() as i64 & 6) | i64::from(y > 0.0)) as f64),
            17 => (format!("all(i in b..2, {s} > i)"), f64::from(x > 1.0)),
            _ => (format!("max(i in 0..70, i == 69 ? {s} : {t})"), x.max(y)),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn folding_and_unrolling_change_no_value((text, expected) in expression()) {
        // Deep nests of the longest loop run into the limit on work.
        prop_assume!(text.matches("0..70").count() < 3);
        prop_assert_eq!(value_of(&text).map_err(|error| error.to_string()), Ok(expected));
    }
}
