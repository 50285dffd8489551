//! Small models with known answers. The benchmark uses them too.

use san_compose::{Rep, Submodel};
use san_core::{Delay, Measure, Model, Reward, San};

pub fn build(net: San, measures: impl IntoIterator<Item = (&'static str, Measure)>) -> Model {
    let mut model = Submodel::from(net).build().unwrap();
    for (name, measure) in measures {
        model.measure(name, measure).unwrap();
    }
    model
}

/// A queue without limit, whose service is exponential with rate 1 unless it is given.
pub fn queue(arrival_rate: f64, service: Option<Delay>) -> Model {
    let mut net = San::new("queue");
    let jobs = net.place("jobs", 0);
    net.timed("arrive", move |_| arrival_rate).output(jobs);
    match service {
        Some(delay) => net.delayed("serve", move |_| delay).input(jobs),
        None => net.timed("serve", |_| 1.0).input(jobs),
    };
    let population = Reward::rate(move |m| m[jobs] as f64);
    build(net, [("jobs", Measure::steady(population.clone())), ("response", Measure::little(population, "arrive"))])
}

/// The mean response time of M/G/1, by Pollaczek and Khinchine, from the first two moments of the service.
pub fn response_time(arrival_rate: f64, [mean, second_moment]: [f64; 2]) -> f64 {
    mean + arrival_rate * second_moment / (2.0 * (1.0 - arrival_rate * mean))
}

/// Machines that share one crew, which repairs at rate 1.
pub fn repair_shop(machines: u32, fail_rate: f64) -> Model {
    let mut net = San::new("machine");
    let [up, crew] = ["up", "crew"].map(|name| net.place(name, 1));
    let [waiting, in_repair] = ["waiting", "in_repair"].map(|name| net.place(name, 0));
    net.timed("fail", move |_| fail_rate).input(up).output(waiting);
    net.instantaneous("start").input(crew).input(waiting).output(in_repair);
    net.timed("repair", |_| 1.0).input(in_repair).output(up).output(crew);
    let mut model = Rep::new("plant", net, machines).share(["crew"]).build().unwrap();
    let plant = model.replicas("plant").unwrap();
    let down = plant.count(move |m| m[up] == 0);
    model.measure("down", Measure::steady(Reward::rate(move |m| down.of(m)))).unwrap();
    model.measure("all_down", Measure::steady(Reward::when(plant.all(move |m| m[up] == 0)))).unwrap();
    model
}

/// The long-run probability of each number of machines being down in the `repair_shop`.
pub fn machines_down(machines: usize, fail_rate: f64) -> Vec<f64> {
    let mut weights = vec![1.0];
    (0..machines).for_each(|down| weights.push(weights[down] * (machines - down) as f64 * fail_rate));
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

pub fn mean(distribution: &[f64]) -> f64 {
    distribution.iter().enumerate().map(|(count, probability)| count as f64 * probability).sum()
}
