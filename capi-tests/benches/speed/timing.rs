//! Measuring so that the machine's moods fall on every side alike.

const TURNS: usize = 7;

/// The processor time that this thread spends in `work`.
pub fn cpu_seconds(work: impl FnOnce()) -> f64 {
    let now = || {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the pointer is valid.
        unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
        time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
    };
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx") {
        // SAFETY: the processor has it. Upper halves left dirty by one library would slow the other's SSE code.
        unsafe { std::arch::x86_64::_mm256_zeroupper() };
    }
    let start = now();
    work();
    now() - start
}

/// Several measurements of each contestant, taken in rotation.
pub struct Turns<T = f64>(pub Vec<Vec<T>>);

impl<T> Turns<T> {
    pub fn take<C>(contestants: &[C], mut measure: impl FnMut(&C) -> T) -> Self {
        let mut results: Vec<Vec<T>> = contestants.iter().map(|_| Vec::new()).collect();
        for index in (0..TURNS).flat_map(|turn| (0..contestants.len()).map(move |at| (turn + at) % contestants.len())) {
            results[index].push(measure(&contestants[index]));
        }
        Self(results)
    }
}

impl Turns {
    pub fn microseconds(&self, contestant: usize) -> f64 {
        1e6 * quantile(self.0[contestant].clone(), 0.5)
    }

    /// The median over the turns of one contestant's result divided by another's.
    pub fn ratio(&self, above: usize, below: usize) -> f64 {
        quantile(self.0[above].iter().zip(&self.0[below]).map(|(above, below)| above / below).collect(), 0.5)
    }
}

pub fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}
