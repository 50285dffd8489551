//! The shortest sequence of completions that leads to a marking.

use san_core::engine::Net;

use super::moves::{Mover, Moves};
use super::packing::Packing;
use super::table::{Keys, Table};
use crate::linear::Rates;

/// The names of the activities that lead from the initial marking to the stable `state`, and on from there through
/// vanishing markings to `beyond`. `rates` needs the rows of the states before it only.
pub(crate) fn path_to(
    net: &Net,
    packing: &Packing,
    (keys, rates, starts): (&Keys, &Rates, usize),
    state: Option<usize>,
    beyond: Option<&[u64]>,
) -> Vec<String> {
    // States are numbered breadth first, so the first state with a transition to another is the one that found it.
    let mut finder = vec![u32::MAX; state.map_or(0, |state| state + 1)];
    for source in (0..finder.len().min(rates.size())).rev() {
        for &target in rates.upper.targets_of(source) {
            if let Some(finder) = finder.get_mut(target as usize) {
                *finder = source as u32;
            }
        }
    }
    let back = std::iter::successors(state, |&state| (state >= starts).then(|| finder[state] as usize));
    let initial = vec![0; packing.words];
    let mut stops: Vec<&[u64]> = beyond.into_iter().chain(back.map(|state| keys.get(state))).collect();
    stops.push(&initial);
    stops.reverse();
    let mut mover = Mover::new(net, packing, |_| true);
    let activities = stops.windows(2).flat_map(|leg| shortest_leg(&mut mover, leg[0], leg[1]));
    let mut names = rustc_hash::FxHashMap::default();
    activities.map(|activity| names.entry(activity).or_insert_with(|| net.activity_name(activity)).clone()).collect()
}

/// The fewest completions from one marking to another, with only vanishing markings between them.
fn shortest_leg(mover: &mut Mover, from: &[u64], to: &[u64]) -> Vec<usize> {
    let (mut seen, mut moves) = (Table::new(from.len()), Moves::new(from.len()));
    seen.number(from);
    let mut reached_by = vec![(0, 0)];
    let mut node = 0;
    while node < seen.keys().len() && seen.keys().get(node) != to {
        // A marking at fault leads nowhere, and the moves found before the fault are still real.
        if mover.instantaneous(seen.keys().get(node), &mut moves).is_ok() && moves.is_empty() && node == 0 {
            _ = mover.timed(from, &mut moves);
        }
        for next in moves.iter() {
            if seen.number(next.key) == reached_by.len() {
                reached_by.push((node, next.activity));
            }
        }
        node += 1;
    }
    let mut activities = Vec::new();
    while (1..reached_by.len()).contains(&node) {
        activities.push(reached_by[node].1);
        node = reached_by[node].0;
    }
    activities.reverse();
    activities
}
