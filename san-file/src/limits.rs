//! How large a model may be. `docs/file-format.md` states each of these.

/// The bytes of a model, all its files together.
pub const BYTES: usize = 64 << 20;
/// The bytes of a name or a path.
pub const NAME: usize = 1_000;
/// Brackets within brackets, in RON.
pub const RON_DEPTH: usize = 12;
/// Brackets, operators, blocks and definitions within one another.
pub const EXPRESSION_DEPTH: usize = 256;
/// Submodels within submodels.
pub const SUBMODEL_DEPTH: usize = 64;
/// Files that name files.
pub const FILE_DEPTH: usize = 16;
/// Uses of submodels. Replicas that are alike count once.
pub const SUBMODELS: usize = 500_000;
/// The replicas of a Rep with an index.
pub const INDEXED_REPLICAS: usize = 100_000;
/// The members of a family of activities or cases.
pub const FAMILY: usize = 100_000;
/// The places of an array, the turns of a loop, and the values of a study's axis.
pub const LENGTH: usize = 1_000_000;
/// The parameters of a file, and its measures.
pub const NAMES: usize = 10_000;
/// The places, and the activities, of a model that gets a measure for each.
pub const AUTOMATIC_MEASURES: usize = 5_000;
/// Loops over replicas within one another.
pub const REPLICA_LOOPS: usize = 8;
/// The terms of one expression or effect, with its definitions and gates written out.
pub const EXPRESSION_TERMS: u64 = 1_000_000;
/// The terms, places and activities of a whole model.
pub const MODEL_TERMS: u64 = 20_000_000;
/// The terms that the loops of one expression or effect may work through, each time that it runs.
pub const WORK: u64 = 100_000_000;
