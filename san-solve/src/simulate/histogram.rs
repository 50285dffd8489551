//! Counts of times in bins of equal relative width, from which quantiles are read.

use rustc_hash::FxHashMap;

/// The bins: a time's bin is its leading bits.
#[derive(Clone, Copy)]
pub(super) struct Bins {
    dropped_bits: u32,
}

impl Bins {
    /// Bins at most half as wide as a relative precision, down to 2⁻¹⁴.
    pub fn for_precision(precision: f64) -> Self {
        let bits = (1.0 - precision.log2()).ceil().clamp(6.0, 14.0) as u32;
        Self { dropped_bits: f64::MANTISSA_DIGITS - 1 - bits }
    }

    fn of(self, time: f64) -> u32 {
        (time.to_bits() >> self.dropped_bits) as u32
    }

    /// A bin's least time, and its width. The first bin is taken to hold only 0.
    fn span(self, bin: u32) -> (f64, f64) {
        let start = |bin: u32| f64::from_bits(u64::from(bin) << self.dropped_bits);
        if bin == 0 { (0.0, 0.0) } else { (start(bin), start(bin + 1) - start(bin)) }
    }

    pub fn width_at(self, time: f64) -> f64 {
        self.span(self.of(time)).1
    }
}

#[derive(Clone, Default)]
pub(super) struct Histogram(FxHashMap<u32, u64>);

impl Histogram {
    pub fn add(&mut self, bins: Bins, time: f64, count: u64) {
        *self.0.entry(bins.of(time)).or_default() += count;
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(&bin, count)| *self.0.entry(bin).or_default() += count);
    }

    pub fn count(&self) -> f64 {
        self.0.values().sum::<u64>() as f64
    }

    /// How many times exceed this one, if those in its own bin are spread evenly.
    pub fn count_beyond(&self, bins: Bins, time: f64) -> f64 {
        let (own, (start, width)) = (bins.of(time), bins.span(bins.of(time)));
        let later: u64 = self.0.iter().filter(|&(&bin, _)| bin > own).map(|(_, count)| count).sum();
        let share_of_own = if width > 0.0 { 1.0 - (time - start) / width } else { 0.0 };
        later as f64 + share_of_own * self.0.get(&own).map_or(0.0, |&count| count as f64)
    }

    /// The time within which the share `level` lies. It is infinite past the last.
    pub fn quantile(&self, bins: Bins, level: f64) -> f64 {
        let mut counts: Vec<_> = self.0.iter().map(|(&bin, &count)| (bin, count as f64)).collect();
        counts.sort_unstable_by_key(|&(bin, _)| bin);
        let mut wanted = level * self.count();
        if wanted <= 0.0 {
            return 0.0;
        }
        for (bin, count) in counts {
            if wanted <= count {
                let (start, width) = bins.span(bin);
                return start + width * (wanted / count).min(1.0 - 1e-9);
            }
            wanted -= count;
        }
        f64::INFINITY
    }
}
