//! The point queries, each as the leaf to go to and what to ask there.
//!
//! They are types so that every one gets a descent of its own, with its kind of target known.

use super::leaf::Leaf;
use super::node::{Span, Target};
use crate::codec::Cpu;

pub(super) trait Question {
    type Answer;

    /// Whether the key is a value, and not a position.
    const BY_VALUE: bool;

    /// Asks the `leaf` whose `span` covers `key`.
    fn answer(cpu: Cpu, leaf: &Leaf<'_>, span: &Span, key: u64) -> Self::Answer;

    #[inline(always)]
    fn target(key: u64) -> Target {
        if Self::BY_VALUE { Target::Value(key) } else { Target::Position(key) }
    }
}

pub(super) struct Rank;

impl Question for Rank {
    type Answer = u64;
    const BY_VALUE: bool = true;

    #[inline(always)]
    fn answer(cpu: Cpu, leaf: &Leaf<'_>, span: &Span, value: u64) -> u64 {
        span.start + leaf.rank(cpu, value) as u64
    }
}

pub(super) struct Select;

impl Question for Select {
    type Answer = u64;
    const BY_VALUE: bool = false;

    #[inline(always)]
    fn answer(cpu: Cpu, leaf: &Leaf<'_>, span: &Span, position: u64) -> u64 {
        leaf.get(cpu, (position - span.start) as usize)
    }
}

/// The position and value of the first value that is at least the key.
pub(super) struct Search;

impl Question for Search {
    type Answer = (u64, u64);
    const BY_VALUE: bool = true;

    #[inline(always)]
    fn answer(cpu: Cpu, leaf: &Leaf<'_>, span: &Span, value: u64) -> (u64, u64) {
        let position = Rank::answer(cpu, leaf, span, value);
        (position, Select::answer(cpu, leaf, span, position))
    }
}

pub(super) struct Contains;

impl Question for Contains {
    type Answer = bool;
    const BY_VALUE: bool = true;

    #[inline(always)]
    fn answer(cpu: Cpu, leaf: &Leaf<'_>, _: &Span, value: u64) -> bool {
        leaf.contains(cpu, value)
    }
}

/// The greatest value below the key, which may be the leaf's floor.
pub(super) struct Below;

impl Question for Below {
    type Answer = Option<u64>;
    const BY_VALUE: bool = true;

    #[inline(always)]
    fn answer(cpu: Cpu, leaf: &Leaf<'_>, span: &Span, value: u64) -> Option<u64> {
        match leaf.rank(cpu, value) {
            0 => (span.start > 0).then_some(span.floor),
            rank => Some(leaf.get(cpu, rank - 1)),
        }
    }
}

/// The value at the key less the one before it, or less 0 for the first.
pub(super) struct Gap;

impl Question for Gap {
    type Answer = u64;
    const BY_VALUE: bool = false;

    #[inline(always)]
    fn answer(cpu: Cpu, leaf: &Leaf<'_>, span: &Span, position: u64) -> u64 {
        let before = match position {
            0 => 0,
            _ if position == span.start => span.floor,
            _ => Select::answer(cpu, leaf, span, position - 1),
        };
        Select::answer(cpu, leaf, span, position).wrapping_sub(before)
    }
}
