//! The command line.

use std::cell::RefCell;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use pyramid_codec::{Backend, SpecBuf, Strategy};
use pyramid_codec_core::internal::{Example, Notation};

use crate::{escape, spec};

const EXAMPLES: &str = "\
Examples:
  pyramid encode photos.tar --code rs:10+4 --out shards
  pyramid verify shards
  pyramid repair shards
  pyramid decode shards --out photos.tar";

const EXIT_CODES: &str = "\
Exit codes: 0 done; 1 verify found damage that can be repaired; 2 bad usage or spec;
3 the data cannot be recovered; 4 I/O or device failure.";

/// The text that ends the help.
fn overview() -> String {
    let width = Notation::all_examples().map(|example| example.spec.len()).max().unwrap_or(0);
    let line = |Example { spec, summary }: &Example| format!("  {spec:width$}  {summary}\n");
    let specs: String = Notation::all_examples().map(line).collect();
    format!("{EXAMPLES}\n\nCode specs (shards count from 0, data first):\n{specs}\n{EXIT_CODES}")
}

/// Protects files with erasure codes, and compares those codes.
#[derive(Parser)]
#[command(name = "pyramid", version, after_help = overview())]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// auto, portable, ssse3, avx2, avx2-gfni, avx512, avx512-gfni, neon, simd128 or gpu
    #[arg(long, global = true, value_name = "NAME", default_value = "auto")]
    pub backend: Backend,
}

/// The parser is kept, since building it takes as long as a command on a small file does.
pub fn parse(mut words: Vec<OsString>) -> Result<Args, clap::Error> {
    thread_local! {
        static KEPT: RefCell<(Option<OsString>, clap::Command)> = (None, Args::command()).into();
    }
    // The usage line repeats the program's name.
    if let Some(program) = words.first_mut() {
        *program = escape::sentence(&String::from_utf8_lossy(program.as_encoded_bytes())).into();
    }
    KEPT.with_borrow_mut(|(program, parser)| {
        // It holds on to the first name that it is run under.
        let earlier = program.replace(words.first().cloned().unwrap_or_default());
        if earlier.is_some() && earlier != *program {
            *parser = Args::command();
        }
        let mut matches = parser.try_get_matches_from_mut(words).map_err(escape_quoted_words)?;
        Args::from_arg_matches_mut(&mut matches).map_err(|error| error.format(parser))
    })
}

/// A word that the parser refuses may be a file's name, which a shell's `*` put there.
fn escape_quoted_words(mut error: clap::Error) -> clap::Error {
    let escaped = |(kind, value): (ContextKind, &ContextValue)| match value {
        ContextValue::String(word) => Some((kind, ContextValue::String(escape::sentence(word)))),
        ContextValue::StyledStrs(tips) => {
            let tips = tips.iter().map(|tip| escape::sentence(&tip.to_string()).into());
            Some((kind, ContextValue::StyledStrs(tips.collect())))
        }
        _ => None,
    };
    for (kind, value) in Vec::from_iter(error.context().filter_map(escaped)) {
        error.insert(kind, value);
    }
    error
}

#[derive(Subcommand)]
pub enum Command {
    /// Encode a file in memory, lose shards, repair them, and show reads and speed for each code
    Demo {
        /// The file, of which up to 64 MiB are used [default: this program]
        file: Option<PathBuf>,
        /// A code to show; may be repeated [default: one of each family]
        #[arg(long, value_name = "SPEC", value_parser = spec::parse)]
        code: Vec<SpecBuf>,
    },
    /// Split a file into shards
    #[command(
        after_help = "Example:\n  tar c photos | pyramid encode - --code lrc:12,2,2 --out shards"
    )]
    Encode(Encode),
    /// Put a file together from its shards
    #[command(
        after_help = "Example:\n  pyramid decode /disk1/shards /disk2/shards --out photos.tar"
    )]
    Decode(Decode),
    /// Rewrite missing and damaged shards
    #[command(
        after_help = "Example:\n  pyramid repair /new-disk/shards /disk2/shards --missing-only"
    )]
    Repair(Repair),
    /// Read every shard, and name those that are missing or damaged
    #[command(after_help = "Example:\n  pyramid verify shards || pyramid repair shards")]
    Verify(Verify),
    /// Print a code's parity rows
    #[command(after_help = "Example:\n  pyramid matrix msr:8,4,6 --emit c > code.h")]
    Matrix {
        /// The code
        #[arg(value_parser = spec::parse)]
        spec: SpecBuf,
        /// Print source for a constant that firmware uses in place, and in C the sizes of its memory
        #[arg(long, value_name = "LANGUAGE", conflicts_with = "json")]
        emit: Option<Language>,
        /// The constant's name [default: made from the spec]
        #[arg(long, requires = "emit", value_parser = identifier)]
        name: Option<String>,
    },
    /// Show which shards a repair or a write reads
    #[command(
        after_help = "Examples:\n  pyramid plan lrc:12,2,2 --lost 2,5 --want 5 --cost 14=10\n  pyramid plan raid6:8 --write 2,3 --lost 5"
    )]
    Plan {
        /// The code
        #[arg(value_parser = spec::parse)]
        spec: SpecBuf,
        /// The shards that are lost
        #[arg(
            long,
            required_unless_present = "write",
            value_delimiter = ',',
            value_name = "SHARDS"
        )]
        lost: Vec<usize>,
        /// Plan replacing these data shards, in place of a repair
        #[arg(long, value_delimiter = ',', value_name = "SHARDS", conflicts_with_all = ["want", "decoder"])]
        write: Option<Vec<usize>>,
        /// The shards to get [default: all that are lost]
        #[arg(long, value_delimiter = ',', value_name = "SHARDS")]
        want: Option<Vec<usize>>,
        /// What reading a shard costs, where that is not 1
        #[arg(long, value_delimiter = ',', value_name = "SHARD=COST", value_parser = cost)]
        cost: Vec<(usize, u32)>,
        /// How to repair
        #[arg(long, default_value = "normal")]
        decoder: Decoder,
    },
    /// Show what codes survive, and what their repairs read
    #[command(after_help = "Example:\n  pyramid analyze rs:12+4 lrc:12,2,2")]
    Analyze {
        /// The codes, side by side
        #[arg(required = true, value_name = "SPEC", value_parser = spec::parse)]
        specs: Vec<SpecBuf>,
        /// How to repair
        #[arg(long, default_value = "normal")]
        decoder: Decoder,
    },
    /// List the back ends that can run here
    Backends {
        /// Also say how the selected one encodes this code: by dense, blocks or butterflies
        #[arg(value_parser = spec::parse)]
        spec: Option<SpecBuf>,
    },
    /// Check the GPU, time it beside the CPU, and say which to use
    #[command(after_help = "Example:\n  pyramid gpu rs:20+8 --size 1G --json > report.json")]
    Gpu(GpuTrial),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(pyramid completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  pyramid man > pyramid.1 && man ./pyramid.1")]
    Man,
}

#[derive(clap::Args)]
pub struct Encode {
    /// The file, or - for standard input
    pub file: PathBuf,
    /// The code, such as rs:10+4; `pyramid --help` lists the families
    #[arg(long, value_name = "SPEC", value_parser = spec::parse)]
    pub code: SpecBuf,
    /// The folder for the shards; repeat it to deal them out over several disks in turn
    #[arg(long, required = true, value_name = "DIR")]
    pub out: Vec<PathBuf>,
    /// Replace the shards that are in the folders
    #[arg(long)]
    pub force: bool,
}

#[derive(clap::Args)]
pub struct Decode {
    /// Folders of shards, or shard files
    #[arg(required = true, value_name = "DIR|SHARD")]
    pub shards: Vec<PathBuf>,
    /// The file to write, or - for standard output
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    pub force: bool,
    /// Write all that can be had, with zeros for what is lost
    #[arg(long)]
    pub partial: bool,
    /// Start at this byte of the file, such as 1000, 64KiB or 4G
    #[arg(long, value_name = "SIZE", default_value_t = 0, value_parser = size)]
    pub offset: u64,
    /// Write this many bytes [default: up to the end]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub length: Option<u64>,
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(clap::Args)]
pub struct Verify {
    /// Folders of shards, or shard files
    #[arg(required = true, value_name = "DIR|SHARD")]
    pub shards: Vec<PathBuf>,
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(clap::Args)]
pub struct Choice {
    /// Take only the file whose BLAKE3 hash starts with these digits
    #[arg(long, value_name = "HEX", value_parser = hash)]
    pub hash: Option<String>,
}

#[derive(clap::Args)]
pub struct Repair {
    /// Folders of shards; without --spread, missing shards go to the first
    #[arg(required = true, value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// Do not look for damage inside shards, and read only what the repair needs
    #[arg(long)]
    pub missing_only: bool,
    /// Put missing shards where the set then survives the loss of the most folders
    #[arg(long)]
    pub spread: bool,
    #[command(flatten)]
    pub choice: Choice,
}

#[derive(clap::Args)]
pub struct GpuTrial {
    /// The code
    #[arg(default_value = "rs:10+4", value_parser = spec::parse)]
    pub spec: SpecBuf,
    /// How much data to encode
    #[arg(long, value_name = "SIZE", default_value = "256M", value_parser = size)]
    pub size: u64,
    /// The length of a shard in one stripe, divided by the code's alpha
    #[arg(long, value_name = "SIZE", default_value = "64K", value_parser = size)]
    pub sub_block: u64,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Language {
    Rust,
    C,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Decoder {
    /// Recovers whatever the matrix allows
    Normal,
    /// The Pyramid paper's decoder, from the smallest groups up
    Stepwise,
}

impl From<Decoder> for Strategy {
    fn from(decoder: Decoder) -> Self {
        match decoder {
            Decoder::Normal => Self::Native,
            Decoder::Stepwise => Self::Stepwise,
        }
    }
}

fn cost(text: &str) -> Result<(usize, u32), &'static str> {
    let parsed =
        text.split_once('=').and_then(|(a, b)| a.trim().parse().ok().zip(b.trim().parse().ok()));
    parsed.ok_or("expected SHARD=COST, such as 14=10")
}

/// As in `dd`, 4K and 4KiB are 4,096 bytes, and 4KB is 4,000.
fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a whole number under 16E, such as 1000, 64KiB or 4G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let scaled = |(prefix, power): (char, u32)| match unit.strip_prefix(prefix)? {
        "" | "IB" => Some(1024_u64.pow(power)),
        "B" => Some(1000_u64.pow(power)),
        _ => None,
    };
    let is_bytes = matches!(&*unit, "" | "B");
    let scale = if is_bytes { Some(1) } else { "KMGTPE".chars().zip(1..).find_map(scaled) };
    scale.and_then(|scale| scale.checked_mul(number.parse().ok()?)).ok_or(EXPECTED)
}

fn hash(text: &str) -> Result<String, &'static str> {
    let is_valid = (4..=64).contains(&text.len()) && text.bytes().all(|at| at.is_ascii_hexdigit());
    is_valid.then(|| text.to_ascii_lowercase()).ok_or("expected 4 to 64 hexadecimal digits")
}

fn identifier(text: &str) -> Result<String, &'static str> {
    let is_valid = text.starts_with(|first: char| !first.is_ascii_digit())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    is_valid.then(|| text.into()).ok_or("expected letters, digits and _, and no digit first")
}
