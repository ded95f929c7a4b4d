//! Points of the plane as monotone chains, after Claude, Nicholson and Seco, "On the compression
//! of search trees".
//!
//! Along a chain x never falls, and y either never falls or never rises. So each coordinate is a
//! DEST, and the points of a chain in a rectangle are one range of positions, found by four ranks.
//!
//! Chains over a whole large input would be many, and each would wander through all of it. So the
//! plane is first cut into *cells* of equally many points: into slabs by x, and each slab by y.
//! Cutting by counts and not by coordinates suits any scale and any skew. Above the cells is a tree
//! of bounding boxes with counts, and each cell starts every chain with its extent, so a query
//! opens only the chains that its edges cross.

mod builder;
mod cell;
mod chains;
mod directory;
mod reader;

pub use builder::PointsBuilder;
pub use reader::Points;
pub(crate) use reader::verify_points;

/// An x and a y.
type Point = (u64, u64);
