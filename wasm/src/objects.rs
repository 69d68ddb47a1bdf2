//! The objects that JavaScript holds.

use std::any::Any;
use std::cell::RefCell;

use opus::Error;

use crate::{Reply, Result, call};

/// The place of an object in the table.
pub type Handle = usize;

enum Slot {
    Full(Box<dyn Any>),
    /// Its object is in a call, or was in one that trapped.
    Lent,
    Vacant {
        next: Option<Handle>,
    },
}

struct Table {
    slots: Vec<Slot>,
    first_vacant: Option<Handle>,
}

thread_local! {
    static TABLE: RefCell<Table> = const { RefCell::new(Table { slots: Vec::new(), first_vacant: None }) };
}

pub fn add(object: Box<dyn Any>) -> Result<Handle> {
    TABLE.with_borrow_mut(|table| {
        let Some(handle) = table.first_vacant else {
            table.slots.try_reserve(1)?;
            table.slots.push(Slot::Full(object));
            return Ok(table.slots.len() - 1);
        };
        if let Slot::Vacant { next } = std::mem::replace(&mut table.slots[handle], Slot::Full(object)) {
            table.first_vacant = next;
        }
        Ok(handle)
    })
}

pub fn lend<R>(handle: Handle, body: impl FnOnce(&mut dyn Any) -> Result<R>) -> Result<R> {
    let Slot::Full(mut object) = replace(handle, Slot::Lent)? else { return Err(Error::InvalidState.into()) };
    let outcome = body(&mut *object);
    replace(handle, Slot::Full(object))?;
    outcome
}

/// Exchanges a slot that is in use.
fn replace(handle: Handle, with: Slot) -> Result<Slot> {
    TABLE.with_borrow_mut(|table| match table.slots.get_mut(handle) {
        None | Some(Slot::Vacant { .. }) => Err(Error::InvalidState.into()),
        Some(slot) => Ok(std::mem::replace(slot, with)),
    })
}

/// Drops an object. Its handle may then be given to another.
#[unsafe(no_mangle)]
extern "C" fn object_free(handle: Handle) -> Reply {
    call(|_| {
        let next = TABLE.with_borrow(|table| table.first_vacant);
        let _object = replace(handle, Slot::Vacant { next })?;
        TABLE.with_borrow_mut(|table| table.first_vacant = Some(handle));
        Ok(())
    })
}
