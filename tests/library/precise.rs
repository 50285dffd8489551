//! An independent solver for small chains: textbook dense methods, in fixed point with hundreds of digits.

use num_bigint::BigInt;
use num_traits::{Float, ToPrimitive, Zero};

/// Fixed-point arithmetic with this many bits after the point.
#[derive(Clone, Copy)]
struct Fixed(usize);

type Matrix = Vec<Vec<BigInt>>;

impl Fixed {
    fn number(self, value: f64) -> BigInt {
        let (digits, exponent, sign) = value.integer_decode();
        ((BigInt::from(digits) * sign) << (self.0 + 1100)) >> (1100 - exponent) as usize
    }

    fn to_f64(self, value: &BigInt) -> f64 {
        let dropped = (value.bits() as usize).saturating_sub(100);
        let half_exponent = (dropped as f64 - self.0 as f64) / 2.0;
        (value >> dropped).to_f64().unwrap() * half_exponent.floor().exp2() * half_exponent.ceil().exp2()
    }

    fn generator(self, rates: &[Vec<f64>]) -> Matrix {
        let row = |(state, rates): (usize, &Vec<f64>)| {
            let mut row: Vec<BigInt> = rates.iter().map(|&rate| self.number(rate)).collect();
            row[state] = &row[state] - row.iter().sum::<BigInt>();
            row
        };
        rates.iter().enumerate().map(row).collect()
    }

    fn product(self, a: &Matrix, b: &Matrix) -> Matrix {
        let entry =
            |row: &[BigInt], column: usize| row.iter().zip(b).map(|(a, b)| a * &b[column]).sum::<BigInt>() >> self.0;
        a.iter().map(|row| (0..b.len()).map(|column| entry(row, column)).collect()).collect()
    }
}

/// The reward earned from state 0 for ever, under a discount rate of 2^-700, and times that rate if `per_time`.
fn discounted(rates: &[Vec<f64>], reward: &[f64], per_time: bool) -> f64 {
    let (fixed, discount) = (Fixed(1800), 700);
    let mut rows = fixed.generator(rates);
    for (state, row) in rows.iter_mut().enumerate() {
        row[state] -= BigInt::from(1) << (fixed.0 - discount);
        row.push(-fixed.number(reward[state]));
    }
    for pivot in (1..rates.len()).rev() {
        let pivot_row = rows.pop().unwrap();
        for row in rows.iter_mut().filter(|row| !row[pivot].is_zero()) {
            let factor = (&row[pivot] << fixed.0) / &pivot_row[pivot];
            row.iter_mut().zip(&pivot_row).for_each(|(entry, other)| *entry -= (&factor * other) >> fixed.0);
        }
    }
    let earned = (&rows[0][rates.len()] << fixed.0) / &rows[0][0];
    fixed.to_f64(&(earned >> if per_time { discount } else { 0 }))
}

/// The long-run reward from state 0, as Abel's limit, which needs no search for recurrent classes.
pub fn long_run(rates: &[Vec<f64>], reward: &[f64]) -> f64 {
    discounted(rates, reward, true)
}

/// The total reward from state 0.
pub fn total(rates: &[Vec<f64>], reward: &[f64]) -> f64 {
    match discounted(rates, reward, false) {
        endless if endless > 1e100 && long_run(rates, reward) > 1e-150 => f64::INFINITY,
        finite => finite,
    }
}

/// The reward at `time` from state 0, and the reward earned by then, by Taylor's series and squaring.
pub fn at_and_by(rates: &[Vec<f64>], reward: &[f64], time: f64) -> [f64; 2] {
    let (fixed, size) = (Fixed(800), rates.len());
    let mut small = fixed.generator(rates);
    small.iter_mut().zip(reward).for_each(|(row, &reward)| row.push(fixed.number(reward)));
    small.push(vec![BigInt::zero(); size + 1]);
    let fastest = rates.iter().flatten().fold(1.0, |most: f64, &rate| most.max(rate));
    let squarings = (fastest * time).log2().max(0.0) as usize + 16;
    small.iter_mut().flatten().for_each(|entry| *entry = (&*entry * fixed.number(time)) >> (fixed.0 + squarings));
    let unit = |row: usize| (0..=size).map(|column| fixed.number(f64::from(row == column))).collect();
    let mut term: Matrix = (0..=size).map(unit).collect();
    let mut sum = term.clone();
    for order in 1..size + 8 {
        term = fixed.product(&term, &small);
        term.iter_mut().flatten().for_each(|entry| *entry /= order);
        sum.iter_mut().flatten().zip(term.iter().flatten()).for_each(|(sum, term)| *sum += term);
    }
    let first_row = (0..squarings).fold(sum, |power, _| fixed.product(&power, &power)).swap_remove(0);
    let at =
        first_row.iter().zip(reward).map(|(probability, &reward)| probability * fixed.number(reward)).sum::<BigInt>();
    [fixed.to_f64(&(at >> fixed.0)), fixed.to_f64(&first_row[size])]
}

#[test]
fn the_reference_agrees_with_the_closed_forms_of_two_states() {
    let (rates, down) = ([vec![0.0, 2.0], vec![6.0, 0.0]], [0.0, 1.0]);
    let decayed = (-4.0f64).exp();
    let [at, by] = at_and_by(&rates, &down, 0.5);
    assert!((long_run(&rates, &down) - 0.25).abs() < 1e-16);
    assert!((at - 0.25 * (1.0 - decayed)).abs() < 1e-16);
    assert!((by - 0.25 * (0.5 - (1.0 - decayed) / 8.0)).abs() < 1e-16);
    assert!((total(&[vec![0.0, 2.0], vec![0.0, 0.0]], &[1.0, 0.0]) - 0.5).abs() < 1e-16);
    assert_eq!(total(&rates, &down), f64::INFINITY);
}
