//! What the C functions need in WebAssembly.

/// The `export_variadic!` of [`variadic`](super::variadic). Here the arguments after the request are in a buffer on the
/// caller's stack, four bytes each, and the function gets its address: null if there are none.
macro_rules! export_variadic {
    ($name:ident($state:ty) => $body:expr) => {
        const _: () = {
            use std::ffi::c_int;

            use $crate::capi::variadic::Argument;

            /// Holds the prototype to the definition.
            const _: unsafe extern "C" fn(*mut $state, c_int, ...) -> c_int = $name;

            #[unsafe(export_name = stringify!($name))]
            unsafe extern "C" fn unpack(state: *mut $state, request: c_int, buffer: *const [Argument; 2]) -> c_int {
                let body = $body;
                // SAFETY: an argument is any pointer, null too. A buffer starts at a multiple of 16 in a frame whose
                // size is one, so a second slot is there even if it was not filled, and the volatile read takes it as
                // it is. The rest is the caller's contract.
                unsafe {
                    let arguments = if buffer.is_null() { std::mem::zeroed() } else { buffer.read_volatile() };
                    body(state.cast(), request, arguments)
                }
            }
        };
    };
}
pub(super) use export_variadic;

/// Stands in for the C library, which `wasm32-unknown-unknown` lacks.
#[cfg(target_os = "unknown")]
pub mod libc {
    use std::alloc::{Layout, alloc, dealloc};
    use std::ffi::c_void;

    #[cfg(feature = "transport")]
    pub const SEEK_SET: std::ffi::c_int = 0;
    #[cfg(feature = "transport")]
    pub const SEEK_CUR: std::ffi::c_int = 1;
    #[cfg(feature = "transport")]
    pub const SEEK_END: std::ffi::c_int = 2;

    /// The bytes before a block, which hold its layout. They are also its alignment.
    const HEADER: usize = size_of::<Layout>().next_power_of_two();

    /// # Safety
    /// None. It has the type of C's.
    pub unsafe fn malloc(size: usize) -> *mut c_void {
        let Ok(layout) = Layout::from_size_align(size.saturating_add(HEADER), HEADER) else {
            return std::ptr::null_mut();
        };
        // SAFETY: the size is not zero, and the header has the room and the alignment for a layout.
        unsafe {
            let header = alloc(layout);
            if header.is_null() {
                return std::ptr::null_mut();
            }
            header.cast::<Layout>().write(layout);
            header.add(HEADER).cast()
        }
    }

    /// # Safety
    /// `block` is null, or came from [`malloc`] and is not used again.
    pub unsafe fn free(block: *mut c_void) {
        if !block.is_null() {
            // SAFETY: as required above, so its header is before it.
            unsafe {
                let header = block.cast::<u8>().sub(HEADER);
                dealloc(header, header.cast::<Layout>().read());
            }
        }
    }
}
