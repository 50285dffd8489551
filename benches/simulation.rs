//! The simulator's cost per event, its memory, and how often its intervals hold the true value.
//!
//! `cargo bench --bench simulation` runs all parts; name some of `memory kanban replicas coverage` to run only those.

mod kanban;
#[path = "../tests/simulation/models.rs"]
mod models;

use std::hint::black_box;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use san_compose::Rep;
use san_core::{Delay, Measure, Model, Reward, San, Settings};
use san_file::ModelFile;
use san_solve::{Error, Simulator};

const CARDS: i64 = 5;
const EVENTS: u64 = 20_000_000;
const REPEATS: usize = 3;

fn main() {
    let parts: [(&str, fn()); 4] =
        [("memory", memory), ("kanban", kanban), ("replicas", replicas), ("coverage", coverage)];
    let named: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    parts.iter().filter(|(name, _)| named.is_empty() || named.contains(&name.to_string())).for_each(|(_, part)| part());
}

/// Simulates on one thread until the events run out, and returns how many there were.
fn spend(model: &Model, measure: &str, events: u64) -> u64 {
    let simulator = Simulator::new().precision(1e-9).max_events(events).measures([measure]);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    match pool.install(|| simulator.simulate(model)) {
        Err(Error::Unfinished { so_far, .. }) => so_far.events.unwrap(),
        other => panic!("{other:?}"),
    }
}

/// The least of a few timings, in nanoseconds for each event that `run` reports.
fn cost(run: impl Fn() -> u64) -> f64 {
    let once = |_| {
        let start = Instant::now();
        let events = run();
        start.elapsed().as_secs_f64() * 1e9 / events as f64
    };
    (0..REPEATS).map(once).fold(f64::INFINITY, f64::min)
}

fn memory() {
    println!("\n{:<44}{:>12}", "Memory, M/G/1", "peak MB");
    let model = models::queue(0.5, Some(Delay::Uniform { min: 0.0, max: 2.0 }));
    for events in [1_000_000, 10_000_000, 100_000_000] {
        spend(&model, "response", events);
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        println!("{:<44}{:>12.1}", format!("{events:.0e} events"), peak.unwrap_or(f64::NAN) / 1024.0);
    }
}

/// Gillespie's direct method, with the net compiled in and no statistics but one mean.
fn kanban_by_hand() -> u64 {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut m: [i64; 16] = std::array::from_fn(|place| kanban::tokens(CARDS, place));
    let (mut time, mut area) = (0.0, 0.0);
    for _ in 0..EVENTS {
        let (mut sums, mut total) = ([0.0; 16], 0.0);
        for (sum, (rate, inputs, _)) in sums.iter_mut().zip(kanban::TRANSITIONS) {
            total += rate * f64::from(inputs.iter().fold(true, |enabled, &place| enabled & (m[place] > 0)));
            *sum = total;
        }
        let wait = random.sample::<f64, _>(Exp1) / total;
        time += wait;
        area += wait * m[1] as f64;
        let point = total * random.random::<f64>();
        let (_, inputs, outputs) = kanban::TRANSITIONS[sums.iter().filter(|&&sum| sum <= point).count()];
        inputs.iter().for_each(|&place| m[place] -= 1);
        outputs.iter().for_each(|&place| m[place] += 1);
    }
    black_box(area / time);
    EVENTS
}

fn from_ron(text: &str) -> Model {
    ModelFile::parse("benchmark.ron", text).unwrap().model(&Settings::new()).unwrap()
}

fn kanban() {
    println!("\n{:<44}{:>12}{:>12}", "Kanban, 5 cards", "ns/event", "ratio");
    let by_hand = cost(kanban_by_hand);
    println!("{:<44}{by_hand:>12.1}{:>12.2}", "Gillespie loop written by hand", 1.0);
    let forms = [
        ("closures, with arcs", kanban::in_closures(CARDS, false)),
        ("closures, with gates", kanban::in_closures(CARDS, true)),
        ("RON, with arcs", kanban::in_ron(CARDS, false)),
        ("RON, with gates", kanban::in_ron(CARDS, true)),
    ];
    for (name, model) in forms {
        let cost = cost(|| spend(&model, "working", EVENTS));
        println!("{name:<44}{cost:>12.1}{:>12.2}", cost / by_hand);
    }
}

/// Units that fail and are repaired on their own, with the measure `down` as a count or as a throughput.
fn independent(count: u32, has_tally: bool) -> Model {
    let mut net = San::new("unit");
    let (up, down) = (net.place("up", 1), net.place("down", 0));
    net.timed("fail", |_| 0.1).input(up).output(down);
    net.timed("repair", |_| 1.0).input(down).output(up);
    let mut model = Rep::new("plant", net, count).build().unwrap();
    let broken = model.replicas("plant").unwrap().count(move |m| m[up] == 0);
    let tally = Measure::steady(Reward::rate(move |m| broken.of(m)));
    model.measure("down", if has_tally { tally } else { Measure::throughput("fail") }).unwrap();
    model
}

fn independent_in_ron(count: u32) -> Model {
    from_ron(&format!(
        r#"(submodels: {{
            "unit": San(places: {{ "up": 1, "down": 0 }}, activities: {{
                "fail": (delay: Exponential(0.1), inputs: ["up"], outputs: ["down"]),
                "repair": (delay: Exponential(1), inputs: ["down"], outputs: ["up"]),
            }}),
            "plant": Rep(of: "unit", count: {count}),
        }}, measures: {{ "down": Steady("count(m in plant, m.up == 0)") }})"#
    ))
}

fn replicas() {
    println!("\n{:<44}{:>12}{:>12}{:>12}", "Replicas, ns/event", "10", "10,000", "ratio");
    type Family = fn(u32) -> Model;
    let families: [(&str, Family); 5] = [
        ("independent, a throughput", |count| independent(count, false)),
        ("independent, a count", |count| independent(count, true)),
        ("independent, a count, in RON", independent_in_ron),
        ("one shared crew, half loaded, a count", |count| models::repair_shop(count, 0.5 / count as f64)),
        ("one shared crew, overloaded, a count", |count| models::repair_shop(count, 2.0 / count as f64)),
    ];
    for (name, family) in families {
        let [few, many] = [10, 10_000].map(family).map(|model| cost(|| spend(&model, "down", EVENTS)));
        println!("{name:<44}{few:>12.1}{many:>12.1}{:>12.2}", many / few);
    }
}

fn coverage() {
    const SEEDS: u64 = 1000;
    println!("\n{:<44}{:>12}{:>12}", "Coverage of 95 % intervals, 1000 seeds", "precision", "covered %");
    let service = Delay::LogNormal { mu: -0.5, sigma: 1.0 };
    let (mg1, mg1_response) = (models::queue(0.5, Some(service)), models::response_time(0.5, [1.0, 1_f64.exp()]));
    let down = models::machines_down(5, 0.1);
    let cases = [
        ("M/M/1 at load 0.9, jobs", models::queue(0.9, None), "jobs", 0.1, 9.0),
        ("M/G/1, lognormal, response time", mg1, "response", 0.04, mg1_response),
        ("5 machines and a crew, mean down", models::repair_shop(5, 0.1), "down", 0.02, models::mean(&down)),
        ("5 machines and a crew, all down", models::repair_shop(5, 0.1), "all_down", 0.3, down[5]),
    ];
    for (name, model, measure, precision, truth) in cases {
        let covers = |&seed: &u64| {
            let results =
                Simulator::new().seed(seed).precision(precision).measures([measure]).simulate(&model).unwrap();
            (results[measure].value - truth).abs() <= results[measure].error
        };
        let covered = (0..SEEDS).into_par_iter().filter(covers).count();
        println!("{name:<44}{precision:>12}{:>12.1}", 100.0 * covered as f64 / SEEDS as f64);
    }
}
