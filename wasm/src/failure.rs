//! Why the last call was refused.

use std::cell::RefCell;

use opus::ogg::Error;

use crate::{FAILED, IntoReply, Reply, call};

thread_local! {
    static LAST: RefCell<Option<Error>> = const { RefCell::new(None) };
}

/// Keeps `error` for JavaScript to ask about.
#[cold]
pub fn keep(error: Error) -> Reply {
    LAST.set(Some(error));
    FAILED
}

/// Outputs two lines, the error's code and its message, and forgets it.
#[unsafe(no_mangle)]
extern "C" fn failure_text() -> Reply {
    let text = match LAST.take() {
        Some(Error::Codec(error)) => format!("{error:?}\n{error}"),
        Some(Error::Refused(cause)) => format!("{cause:?}\n{cause}"),
        Some(Error::Gap { .. }) => "Gap\naudio was lost to damage".into(),
        _ => "Internal\nthe source has failed".into(),
    };
    call(|buffers| buffers.output.put_text(text.as_bytes()))
}

/// The samples that it has cost, as far as that is known.
#[unsafe(no_mangle)]
extern "C" fn failure_samples() -> Reply {
    LAST.with_borrow(|last| if let Some(Error::Gap { samples }) = last { samples.into_reply() } else { 0.0 })
}
