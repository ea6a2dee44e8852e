//! Where rebuilt shards go.

use std::path::{Path, PathBuf};

use crate::shards::found::Found;
use crate::shards::names::shard_name;
use crate::shards::reader::Reader;
use crate::shards::survival::{Placement, Survival};
use crate::system::identity::FileId;
use crate::system::paths::free_name;

/// A shard file to write.
#[derive(Clone)]
pub struct Target {
    pub shard: usize,
    pub path: PathBuf,
}

#[derive(Clone, Copy)]
pub struct Policy {
    pub spread: bool,
    /// Whether every block has been checked, so that a spare copy can be spared.
    pub is_surveyed: bool,
}

pub struct Places {
    pub targets: Vec<Target>,
    /// Set if spreading the shards would let more folders be lost.
    pub warning: Option<String>,
}

/// Places `shards` in `folders`, of which there is at least one, beside those `written` so far.
pub fn place(
    reader: &Reader<'_>,
    shards: &[usize],
    folders: &[&Path],
    written: &[&Target],
    policy: Policy,
) -> Places {
    let found = reader.found;
    let copies = found.copies.iter().map(|copy| (copy.shard, copy.path.as_path()));
    let written = written.iter().map(|target| (target.shard, target.path.as_path()));
    let placement = Placement::new(folders, copies.chain(written));
    let survived = |homes: &[usize]| {
        Survival::new(reader.codec.code()).folders(&placement.with(shards, homes))
    };
    let spread = Survival::new(reader.codec.code()).spread(&placement, shards, folders.len());
    let homes = if policy.spread { spread.clone() } else { vec![0; shards.len()] };
    let counts = (homes != spread).then(|| [survived(&homes), survived(&spread)]);
    let warning = counts.filter(|[plain, best]| plain < best).map(|[plain, best]| {
        format!(
            "with the missing shards all in {}, the set survives the loss of {plain} of its \
             folders, and with `repair --spread` it would survive {best}; move them apart",
            folders[0].display()
        )
    });
    let target = |(&shard, home): (&usize, usize)| Target {
        shard,
        path: name_in(folders[home], shard, found, policy),
    };
    Places { targets: shards.iter().zip(homes).map(target).collect(), warning }
}

fn name_in(home: &Path, shard: usize, found: &Found, policy: Policy) -> PathBuf {
    let holder = |shard| {
        let id = FileId::at(&home.join(shard_name(shard)))?;
        found.copies.iter().find(|copy| id.is_at(&copy.path))
    };
    let path = home.join(shard_name(shard));
    // Another shard of this file may have taken the name. It stays, unless it is a spare.
    let is_spare = |other| {
        let own = home.join(shard_name(other));
        policy.is_surveyed
            && !own.is_symlink()
            && holder(other).is_some_and(|twin| twin.shard == other)
    };
    match holder(shard) {
        Some(other) if !is_spare(other.shard) => {
            free_name(|n| path.with_extension(format!("{n}.pyr")))
        }
        _ => path,
    }
}
