//! Replacing the set in some folders so that a kill at any moment leaves a whole one, old or new.
//!
//! 1. Each folder's new shards are written in a temporary folder, which readers skip.
//! 2. Each is renamed to a *ready* folder. Readers see it, and prefer the old set.
//! 3. Each is renamed to the *pending* folder. From the first of these renames, readers prefer the
//!    new set, all of which they can see.
//! 4. The old shards are removed, and the new ones moved up.
//!
//! The next writer completes steps 3 and 4 if need be.

use std::fs;
use std::path::{Path, PathBuf};

use super::ends::Ends;
use super::folder::{Locked, check_stored};
use super::label::Set;
use super::names::{PENDING, READY, Stage, TEMPORARY, named_shard, shard_name};
use crate::failure::{Context, Result};
use crate::system::paths::{entries, exists, free_name};
use crate::system::scratch::{self, Scratch, uninterrupted};
use crate::system::sync;

/// A folder's share of a new set, which is removed unless it is committed.
pub struct Staged<'a> {
    pub folder: &'a Locked<'a>,
    pub shards: Scratch,
}

impl<'a> Staged<'a> {
    pub fn new(folder: &'a Locked<'a>) -> Result<Self> {
        let shards = Scratch::folder(folder.path, TEMPORARY).cannot("write in", folder.path)?;
        Ok(Self { folder, shards })
    }
}

/// Replaces the folders' shards with those of `set`, which have been dealt out in turn and synced.
pub fn commit(mut staged: Vec<Staged<'_>>, set: &Set) -> Result<()> {
    let folders: Vec<_> = staged.iter().map(|staged| staged.folder).collect();
    uninterrupted(|| {
        // An earlier replacement that was cut short has the name that this one needs.
        let mut pending = folders.iter().map(|folder| folder.path.join(PENDING));
        if let Some(earlier) = pending.find_map(|pending| set_in(&pending)) {
            folders.iter().try_for_each(|folder| folder.promote(&earlier))?;
        }
        folders.iter().try_for_each(|folder| folder.settle())?;

        for Staged { folder, shards } in &mut staged {
            sync::folder(shards.path())?;
            let ready = free_name(|number| folder.path.join(format!("{READY}{number}")));
            shards.rename(ready).cannot("write in", folder.path)?;
            sync::folder(folder.path)?;
        }
        // The old set goes only once the new one has been seen.
        check_dealt(set, &Vec::from_iter(staged.iter().map(|staged| staged.shards.path())))?;
        let ready: Vec<_> = staged.into_iter().map(|staged| staged.shards.keep()).collect();
        let mut places = Vec::new();
        for (folder, ready) in folders.iter().zip(ready) {
            let names = entries(&ready).cannot("read", &ready)?;
            places.extend(names.iter().map(|name| place_of(name, folder.path)));
            folder.make_pending(&ready)?;
        }
        // This comes first for a folder that gets no shard, since its pending folder names no set.
        for folder in &folders {
            folder.remove_ready()?;
            folder.remove_shards(|old| !places.iter().any(|new| new == old) || !holds(old, set))?;
        }
        folders.iter().try_for_each(|folder| folder.settle())?;
        check_dealt(set, &Vec::from_iter(folders.iter().map(|folder| folder.path)))
    })
}

fn check_dealt(set: &Set, folders: &[&Path]) -> Result<()> {
    let mut homes = (0..set.shape.n).zip(folders.iter().cycle());
    homes.try_for_each(|(shard, home)| check_stored(&home.join(shard_name(shard)), set, shard))
}

fn place_of(arrival: &Path, folder: &Path) -> PathBuf {
    folder.join(arrival.file_name().unwrap_or_default())
}

fn set_of(file: &Path) -> Option<Set> {
    Some(Ends::read(file).ok()?.claims().next()?.0.clone())
}

fn set_in(folder: &Path) -> Option<Set> {
    entries(folder).ok()?.iter().find_map(|file| set_of(file))
}

fn holds(file: &Path, set: &Set) -> bool {
    set_of(file).as_ref() == Some(set)
}

fn is_real_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
}

impl Locked<'_> {
    fn ready(&self) -> Result<Vec<PathBuf>> {
        let mut paths = self.entries()?;
        paths.retain(|path| Stage::of_files_in(path) == Stage::Ready && is_real_folder(path));
        Ok(paths)
    }

    /// Whether a replacement was cut short here.
    pub fn is_unsettled(&self) -> bool {
        is_real_folder(&self.path.join(PENDING)) || self.ready().is_ok_and(|all| !all.is_empty())
    }

    /// Step 3, if shards of `set` are ready here.
    pub fn promote(&self, set: &Set) -> Result<()> {
        match self.ready()?.iter().find(|ready| set_in(ready).as_ref() == Some(set)) {
            Some(ready) if !exists(&self.path.join(PENDING)) => self.make_pending(ready),
            _ => Ok(()),
        }
    }

    /// Step 4, unless it is another set than `set` that is pending.
    pub fn settle_for(&self, set: &Set) -> Result<()> {
        let is_other = set_in(&self.path.join(PENDING)).is_some_and(|pending| pending != *set);
        if is_other { Ok(()) } else { self.settle() }
    }

    /// Drops new shards whose set never took over.
    pub fn remove_ready(&self) -> Result<()> {
        self.ready()?.iter().try_for_each(|ready| scratch::remove(ready).cannot("remove", ready))
    }

    fn make_pending(&self, ready: &Path) -> Result<()> {
        fs::rename(ready, self.path.join(PENDING)).cannot("write in", self.path)?;
        sync::folder(self.path)
    }

    fn remove_shards(&self, is_old: impl Fn(&Path) -> bool) -> Result<()> {
        let mut old = self.shard_files()?;
        old.retain(|path| Stage::of(path) == Stage::Settled && is_old(path));
        old.iter().try_for_each(|old| fs::remove_file(old).cannot("remove", old))?;
        if old.is_empty() { Ok(()) } else { sync::folder(self.path) }
    }

    fn settle(&self) -> Result<()> {
        let pending = self.path.join(PENDING);
        if !is_real_folder(&pending) {
            return Ok(());
        }
        if let Some(new) = set_in(&pending) {
            self.remove_shards(|old| named_shard(old).is_none() || !holds(old, &new))?;
        }
        for arrival in entries(&pending).cannot("read", &pending)? {
            let place = place_of(&arrival, self.path);
            fs::rename(arrival, &place).cannot("write", &place)?;
        }
        fs::remove_dir(&pending).cannot("remove", &pending)?;
        sync::folder(self.path)
    }
}
