//! How near the protocol of an `m=` line is to ours.

/// From the farthest to the nearest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// One has keys and the other has none.
    OtherSecurity,
    /// It runs over TCP, say, or gets its keys in another way.
    OtherTransport,
    /// One has RTCP feedback, which the other can leave unused (RFC 4585 §5).
    OtherFeedback,
    Same,
}

impl Likeness {
    pub fn of(ours: &str, theirs: &str) -> Self {
        let without_feedback = |protocol| str::trim_end_matches(protocol, ['F', 'f']);
        if ours.eq_ignore_ascii_case(theirs) {
            Self::Same
        } else if without_feedback(ours).eq_ignore_ascii_case(without_feedback(theirs)) {
            Self::OtherFeedback
        } else if is_secure(ours) == is_secure(theirs) {
            Self::OtherTransport
        } else {
            Self::OtherSecurity
        }
    }
}

/// Whether the profile, which comes last, is one of SRTP.
#[inline(never)]
pub fn is_secure(protocol: &str) -> bool {
    protocol.rsplit('/').next().and_then(|profile| super::strip_prefix(profile, "SAVP")).is_some()
}
