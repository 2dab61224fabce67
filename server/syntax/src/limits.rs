//! Limits on input. Past one of the first five, a file is refused with a [`crate::ProblemKind::Limit`].

/// The longest text, in bytes.
pub const MAX_FILE_BYTES: usize = 12 << 20;

/// The most tokens in a file.
pub const MAX_TOKENS: usize = 2_000_000;

/// How deep statements and expressions may nest, in the source and in the IR.
pub const MAX_NESTING: u32 = 2_000;

/// The most links in a chain of operators, members, calls or `else if`s.
pub const MAX_CHAIN_LENGTH: u32 = 10_000;

/// The most instructions that one file may lower to.
pub const MAX_INSTRUCTIONS: u32 = 600_000;

/// A longer string constant is any string, unless it is given to `eval` or `Function`.
pub const MAX_STRING_BYTES: usize = 512;

/// How many values of a JSON file are kept. The rest are unknown, and have no marks either way.
pub const MAX_JSON_VALUES: usize = 4_000;

/// How many syntax errors are mended in one file.
pub const MAX_REPAIRS: usize = 20;

/// How many tokens may be read, in all attempts together, to mend one file.
pub const MAX_REPAIR_TOKENS: usize = 5_000_000;

/// How many files one computed specifier, `import.meta.glob` or `require.context` may reach. With more it is unseen code.
pub const MAX_MATCHED_FILES: usize = 1_000;
