//! Where rebuilt shards go.

use std::path::{Path, PathBuf};

use pyramid_codec::Code;

use crate::console::list;
use crate::escape::shown;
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
            shown(folders[0])
        )
    });
    let target = |(&shard, home): (&usize, usize)| Target {
        shard,
        path: name_in(folders[home], shard, found, policy),
    };
    Places { targets: shards.iter().zip(homes).map(target).collect(), warning }
}

/// A warning, if moving some shards between `folders` would let more of those be lost.
pub fn pile_up(
    code: Code<'_>,
    found: &Found,
    repaired: &[Target],
    folders: &[&Path],
) -> Option<String> {
    let kept = found.copies.iter().filter(|copy| repaired.iter().all(|new| new.path != copy.path));
    let files = kept.map(|copy| (copy.shard, copy.path.as_path()));
    let repaired = repaired.iter().map(|target| (target.shard, target.path.as_path()));
    let mut placement = Placement::new(folders, files.chain(repaired));
    let now = Survival::new(code).folders(&placement);
    let (shards, from): (Vec<_>, Vec<_>) =
        placement.take_surplus(folders.len()).into_iter().unzip();
    let to = Survival::new(code).spread(&placement, &shards, folders.len());
    let then = Survival::new(code).folders(&placement.with(&shards, &to));
    let moves = (0..shards.len()).filter(|&at| from[at] != to[at]).map(|at| {
        let [from, to] = [from[at], to[at]].map(|folder| shown(folders[folder]));
        format!("shard {} from {from} to {to}", shards[at])
    });
    (now < then).then(|| {
        format!(
            "shards are piled up, and `repair --spread` moves no sound one; the set survives the \
             loss of {now} of its folders, and would survive {then} if you moved {}",
            list(moves)
        )
    })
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
