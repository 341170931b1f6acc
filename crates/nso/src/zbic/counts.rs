//! How often each symbol comes, as ZBIC codes that and as zstd does.
#![expect(clippy::arithmetic_side_effects, reason = "every number here is below 2^48")]

/// A count of -1 means less than one.
#[derive(Debug, PartialEq)]
pub(super) struct Counts {
    /// They add up to two to the power of this.
    accuracy: u32,
    by_symbol: Vec<i64>,
}

/// One large number, from which small ones are divided off.
struct Digits<'a> {
    /// They are used from the last to the first.
    bytes: &'a [u8],
    number: u64,
}

impl Digits<'_> {
    fn take(&mut self, choices: u64) -> u64 {
        while self.number < 1 << 40
            && let Some(&byte) = self.bytes.split_off_last()
        {
            self.number = self.number << 8 | u64::from(byte);
        }
        let digit = self.number % choices;
        self.number /= choices;
        digit
    }

    /// Fills in the running sums between the first and the last, the upper half first.
    fn fill(&mut self, sums: &mut [u64]) -> Option<()> {
        let [low, _, .., high] = *sums else { return Some(()) };
        let middle = sums.len() / 2;
        *sums.get_mut(middle)? = low + self.take(high - low + 1);
        self.fill(sums.get_mut(middle..)?)?;
        self.fill(sums.get_mut(..=middle)?)
    }
}

impl Counts {
    /// With `has_rare`, every count is stored one too high.
    pub(super) fn read(bytes: &[u8], has_rare: bool) -> Option<Self> {
        let mut digits = Digits { bytes, number: 0 };
        let symbols = digits.take(52) as usize + 2;
        let accuracy = digits.take(8) as u32 + 5;
        let total = digits.take(1 << accuracy) + 1 + if has_rare { symbols as u64 } else { 0 };

        let mut sums = vec![0; symbols.next_power_of_two()];
        sums.push(total);
        digits.fill(&mut sums)?;
        let count = |(before, after): (&u64, &u64)| (after - before) as i64 - i64::from(has_rare);
        let by_symbol: Vec<_> =
            sums.iter().zip(sums.iter().skip(1)).take(symbols).map(count).collect();
        let adds_up = by_symbol.iter().map(|count| count.abs()).sum::<i64>() == 1 << accuracy;
        (digits.bytes.is_empty() && adds_up).then_some(Self { accuracy, by_symbol })
    }

    /// The description in section 4.1.1 of RFC 8878.
    pub(super) fn to_zstd(&self) -> Vec<u8> {
        let mut bits = Vec::new();
        let mut put =
            |value: i64, width: u32| bits.extend((0..width).map(|bit| (value >> bit & 1) as u8));
        put(i64::from(self.accuracy) - 5, 4);
        let mut left = 1i64 << self.accuracy;
        let mut counts = self.by_symbol.iter().peekable();
        while left > 0
            && let Some(&count) = counts.next()
        {
            // The value is one of `left + 2`. The lowest few take one bit less than the others.
            let (value, width) = (count + 1, (left + 1).ilog2() + 1);
            let short_values = (1 << width) - 1 - (left + 1);
            match value {
                _ if value < short_values => put(value, width - 1),
                _ if value < 1 << (width - 1) => put(value, width),
                _ => put(value + short_values, width),
            }
            left -= count.abs();
            if count == 0 {
                let zeros = std::iter::from_fn(|| counts.next_if_eq(&&0)).count() as i64;
                (0..zeros / 3).for_each(|_| put(3, 2));
                put(zeros % 3, 2);
            }
        }
        bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |all, bit| all << 1 | bit)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_descriptions_give_known_counts() {
        let plain = Counts::read(&[0x63, 0xA2, 0x08, 0xC1, 0x04], false).unwrap();
        assert_eq!(plain, Counts { accuracy: 5, by_symbol: vec![16, 8, 0, 5, 3] });
        let rare = Counts::read(&[0xE4, 0x37, 0x2E, 0x63, 0x12], true).unwrap();
        assert_eq!(rare, Counts { accuracy: 5, by_symbol: vec![20, -1, 7, 0, 3, -1] });
    }
}
