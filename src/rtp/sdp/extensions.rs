//! The parameters that announce padding extensions (draft-ietf-mlcodec-opus-extension §3).

use std::fmt::{self, Display};

use super::{number, strip_prefix};
use crate::rtp::{Cause, Result};
use crate::transport::heap;

/// An ID has at most three digits.
const MAX_ID: u16 = 999;
/// IDs up to this one are part of the framing, and need not be listed.
const LAST_STRUCTURAL_ID: u16 = 2;
/// The most characters of the name in `extN-name`, by the draft's grammar.
const MAX_NAME_LEN: usize = 114;
/// The most parameters that are kept, for each direction.
const MAX_PARAMETERS: usize = 256;
/// The IDs that one word of a set has bits for.
const IDS_PER_WORD: u16 = u128::BITS as u16;

/// Whether a parameter is about what its author receives, or with `sprop-` about what it sends.
#[derive(Clone, Copy)]
pub enum Side {
    Receiving,
    Sending,
}

impl Side {
    /// The side that a parameter speaks of, and its name without the part that says so.
    pub fn of(name: &str) -> (Self, &str) {
        strip_prefix(name, Self::Sending.prefix()).map_or((Self::Receiving, name), |rest| (Self::Sending, rest))
    }

    fn prefix(self) -> &'static str {
        match self {
            Self::Receiving => "",
            Self::Sending => "sprop-",
        }
    }
}

/// The extensions that a party supports in one direction, and their own parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ExtensionSupport {
    /// A bit for each ID.
    listed: [u128; (MAX_ID / IDS_PER_WORD + 1) as usize],
    parameters: Vec<ExtensionParameter>,
}

/// An `extN-name=value`.
#[derive(Clone, Debug, PartialEq, Eq)]
struct ExtensionParameter {
    id: u16,
    /// In lower case.
    name: String,
    value: String,
}

impl ExtensionSupport {
    /// The listed IDs, lowest first.
    pub fn ids(&self) -> impl Iterator<Item = u16> {
        (1..=MAX_ID).filter(|&id| self.lists(id))
    }

    fn lists(&self, id: u16) -> bool {
        self.listed.get(usize::from(id / IDS_PER_WORD)).is_some_and(|bits| bits >> (id % IDS_PER_WORD) & 1 == 1)
    }

    /// Whether the ID is listed, or is one of the structural ones that go with any list.
    pub fn supports(&self, id: u16) -> bool {
        self.lists(id) || (id <= LAST_STRUCTURAL_ID && self.ids().next().is_some())
    }

    /// Replaces the list.
    ///
    /// # Errors
    /// [`Cause::BadParameter`] for an ID above 999.
    pub fn set_ids(&mut self, ids: impl IntoIterator<Item = u16>) -> Result<()> {
        let mut listed = [0; _];
        for id in ids.into_iter().filter(|&id| id > 0) {
            if id > MAX_ID {
                return Err(Cause::BadParameter.into());
            }
            listed[usize::from(id / IDS_PER_WORD)] |= 1 << (id % IDS_PER_WORD);
        }
        self.listed = listed;
        Ok(())
    }

    /// Adds an ID that is in range to the list, or takes it out.
    #[cfg(feature = "neural")]
    pub(super) fn list(&mut self, id: u16, is_listed: bool) {
        let bit = 1 << (id % IDS_PER_WORD);
        let bits = &mut self.listed[usize::from(id / IDS_PER_WORD)];
        *bits = if is_listed { *bits | bit } else { *bits & !bit };
    }

    /// The value of `extN-name`, for an extension that is listed.
    pub fn parameter(&self, id: u16, name: &str) -> Option<&str> {
        self.find(id, name).filter(|_| self.lists(id)).map(|index| self.parameters[index].value.as_str())
    }

    /// The ID, name and value of every parameter of a listed extension.
    pub fn parameters(&self) -> impl Iterator<Item = (u16, &str, &str)> {
        let listed = self.parameters.iter().filter(|parameter| self.lists(parameter.id));
        listed.map(|parameter| (parameter.id, parameter.name.as_str(), parameter.value.as_str()))
    }

    /// States `extN-name`, or with `None` withdraws it. It counts only while the extension is listed.
    ///
    /// # Errors
    /// [`Cause::UnknownParameter`] for an ID or a name outside the draft's grammar, and [`Cause::BadParameter`] for a
    /// value that is not printable ASCII without `;` and `"`, or for a 257th parameter.
    #[inline(never)]
    pub fn set_parameter(&mut self, id: u16, name: &str, value: Option<&str>) -> Result<()> {
        let is_name =
            (1..=MAX_NAME_LEN).contains(&name.len()) && name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-');
        if !is_name || !(1..=MAX_ID).contains(&id) {
            return Err(Cause::UnknownParameter.into());
        }
        let is_value = |value: &str| {
            value == value.trim_ascii() && value.bytes().all(|c| matches!(c, b' '..=b'~') && !b";\"".contains(&c))
        };
        match (self.find(id, name), value) {
            (_, Some(value)) if !is_value(value) => return Err(Cause::BadParameter.into()),
            (Some(index), Some(value)) => self.parameters[index].value = heap::text(value)?,
            (Some(index), None) => _ = self.parameters.remove(index),
            (None, Some(_)) if self.parameters.len() == MAX_PARAMETERS => return Err(Cause::BadParameter.into()),
            (None, Some(value)) => {
                let mut name = heap::text(name)?;
                name.make_ascii_lowercase();
                let value = heap::text(value)?;
                heap::push(&mut self.parameters, ExtensionParameter { id, name, value })?;
            }
            (None, None) => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn find(&self, id: u16, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.id == id && parameter.name.eq_ignore_ascii_case(name))
    }

    /// Forgets the parameters of extensions that are not listed.
    pub(super) fn drop_unlisted(&mut self) {
        let mut parameters = std::mem::take(&mut self.parameters);
        parameters.retain(|parameter| self.lists(parameter.id));
        self.parameters = parameters;
    }

    /// States or withdraws the list or a parameter. `name` is without any `sprop-`.
    pub(super) fn set_text(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        let Some((id, name)) = split_name(name)? else {
            let entries = value.unwrap_or("").split(',').map(str::trim_ascii).filter(|entry| !entry.is_empty());
            // What is not a number becomes an ID that is refused.
            return self.set_ids(entries.map(|entry| number(entry).unwrap_or(u16::MAX)));
        };
        self.set_parameter(id, name, value)
    }

    pub(super) fn text(&self, name: &str) -> Result<Option<String>> {
        match split_name(name)? {
            Some((id, name)) => self.parameter(id, name).map(heap::text).transpose(),
            None => self.ids().next().map(|_| heap::text(IdList(self))).transpose(),
        }
    }

    /// Hands each `name=value` to `put`.
    pub(super) fn write(&self, side: Side, put: &mut dyn FnMut(fmt::Arguments) -> fmt::Result) -> fmt::Result {
        let prefix = side.prefix();
        if self.ids().next().is_some() {
            put(format_args!("{prefix}extensions={}", IdList(self)))?;
        }
        self.parameters().try_for_each(|(id, name, value)| put(format_args!("{prefix}ext{id}-{name}={value}")))
    }
}

/// Whether it is an `extN-name` or a `sprop-extN-name`.
pub fn is_extension_parameter(name: &str) -> bool {
    matches!(split_name(Side::of(name).1), Ok(Some(_)))
}

/// The ID and the rest of an `extN-name`, or `None` for the name of the list.
#[inline(never)]
fn split_name(name: &str) -> Result<Option<(u16, &str)>> {
    if name.eq_ignore_ascii_case("extensions") {
        return Ok(None);
    }
    let (id, rest) = strip_prefix(name, "ext").and_then(|rest| rest.split_once('-')).ok_or(Cause::UnknownParameter)?;
    Ok(Some((number(id).ok_or(Cause::UnknownParameter)?, rest)))
}

/// Displays as the listed IDs, with commas between them.
struct IdList<'a>(&'a ExtensionSupport);

impl Display for IdList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for id in self.0.ids() {
            write!(f, "{separator}{id}")?;
            separator = ",";
        }
        Ok(())
    }
}
