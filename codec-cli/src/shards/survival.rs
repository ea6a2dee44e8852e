//! How many folders a set can lose, and where new shards make that the most.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use pyramid_codec::{Code, PlanBuf, Request};

use super::names::home;
use crate::console::list;
use crate::escape::shown;
use crate::system::identity::FileId;

/// Bounds the search, in steps of a few nanoseconds. What is not proven by then is not claimed.
const EFFORT: usize = 1 << 28;

/// The most placements that are compared.
const MOST_PLACEMENTS: usize = 4096;

/// A warning for each file system that holds more than one of `folders`.
pub fn shared_file_systems(folders: &[&Path]) -> Vec<String> {
    let mut systems = BTreeMap::<_, BTreeMap<_, _>>::new();
    for (id, folder) in folders.iter().filter_map(|folder| Some((FileId::at(folder)?, folder))) {
        systems.entry(id.file_system()).or_default().entry(id).or_insert(folder);
    }
    let warn = |sharing: BTreeMap<_, &&Path>| {
        let names = BTreeSet::from_iter(sharing.into_values());
        format!(
            "{} are on one file system, and would be lost together; if each should be on a disk \
             of its own, check that the disks are mounted, and move the shards there",
            list(names.iter().map(shown))
        )
    };
    systems.into_values().filter(|sharing| sharing.len() > 1).map(warn).collect()
}

/// The shards in each folder.
#[derive(Clone)]
pub struct Placement(Vec<BTreeSet<usize>>);

impl Placement {
    /// It lists `folders` first, and then any others that hold one of the shard files.
    pub fn new<'a>(folders: &[&Path], files: impl Iterator<Item = (usize, &'a Path)>) -> Self {
        let mut ids: Vec<_> = folders.iter().map(|folder| FileId::at(folder)).collect();
        let mut shards = vec![BTreeSet::new(); ids.len()];
        for (shard, path) in files {
            let id = FileId::at(home(path));
            let index = ids.iter().position(|known| *known == id).unwrap_or_else(|| {
                ids.push(id);
                shards.push(BTreeSet::new());
                ids.len() - 1
            });
            shards[index].insert(shard);
        }
        Self(shards)
    }

    /// With `n` shards dealt out over some folders in turn.
    pub fn dealt(n: usize, folders: usize) -> Self {
        Self((0..folders).map(|first| (first..n).step_by(folders).collect()).collect())
    }

    /// Takes out the shards that must move to even out the first `choices` folders, each with its folder.
    pub fn take_surplus(&mut self, choices: usize) -> Vec<(usize, usize)> {
        let mut loads: Vec<_> = self.0.iter().take(choices).map(BTreeSet::len).collect();
        let mut surplus = Vec::new();
        while let Some(fullest) = (0..loads.len()).max_by_key(|&folder| loads[folder])
            && let Some(emptiest) = (0..loads.len()).min_by_key(|&folder| loads[folder])
            && loads[fullest] > loads[emptiest] + 1
        {
            (loads[fullest], loads[emptiest]) = (loads[fullest] - 1, loads[emptiest] + 1);
            surplus.extend(self.0[fullest].pop_last().map(|shard| (shard, fullest)));
        }
        surplus
    }

    pub fn folders(&self) -> usize {
        self.0.len()
    }

    /// With each of `shards` added to the folder at the same index of `folders`.
    pub fn with(&self, shards: &[usize], folders: &[usize]) -> Self {
        let mut placement = self.clone();
        for (&shard, &folder) in shards.iter().zip(folders) {
            placement.0[folder].insert(shard);
        }
        placement
    }
}

pub struct Survival<'a> {
    code: Code<'a>,
    effort: usize,
    known: HashMap<Vec<usize>, bool>,
}

impl<'a> Survival<'a> {
    pub fn new(code: Code<'a>) -> Self {
        Self { code, effort: EFFORT, known: HashMap::new() }
    }

    /// How many folders can be lost, whichever they are.
    pub fn folders(&mut self, placement: &Placement) -> usize {
        let mut folders: Vec<_> = placement.0.iter().filter(|held| !held.is_empty()).collect();
        // The fullest are the likeliest to be fatal.
        folders.sort_by_key(|held| Reverse(held.len()));
        let mut copies = vec![0; self.code.n()];
        folders.iter().copied().flatten().for_each(|&shard| copies[shard] += 1);
        let mut lost = copies.iter().filter(|&&count| count == 0).count();
        let is_tolerated = |held: &&&BTreeSet<usize>| {
            lost += held.len();
            lost <= self.code.tolerance()
        };
        let mut count = folders.iter().take_while(is_tolerated).count();
        while count < folders.len() && self.survives(&folders, count + 1, &mut copies) {
            count += 1;
        }
        count
    }

    /// Whether any `count` of `folders` can go, where `copies` counts what is left of each shard.
    fn survives(&mut self, folders: &[&BTreeSet<usize>], count: usize, copies: &mut [u32]) -> bool {
        if count == 0 {
            return self.is_decodable((0..copies.len()).filter(|&at| copies[at] == 0).collect());
        }
        (0..=folders.len() - count).all(|index| {
            folders[index].iter().for_each(|&shard| copies[shard] -= 1);
            let survives = self.survives(&folders[index + 1..], count - 1, copies);
            folders[index].iter().for_each(|&shard| copies[shard] += 1);
            survives
        })
    }

    fn spend(&mut self, steps: usize) -> bool {
        self.effort = self.effort.saturating_sub(steps);
        self.effort != 0
    }

    fn is_decodable(&mut self, lost: Vec<usize>) -> bool {
        let code = self.code;
        if !self.spend(64 + code.n()) || lost.len() > code.m() {
            return false;
        }
        if lost.len() <= code.tolerance() {
            return true;
        }
        if let Some(&known) = self.known.get(&lost) {
            return known;
        }
        let is_decodable = self.spend(4096 + code.parity().len() * lost.len())
            && PlanBuf::new(code, &Request::new(&lost).effort(0)).is_ok();
        self.known.insert(lost, is_decodable);
        is_decodable
    }

    /// For each of `shards`, one of the first `choices` folders, such that the most can be lost.
    pub fn spread(
        &mut self,
        placement: &Placement,
        shards: &[usize],
        choices: usize,
    ) -> Vec<usize> {
        let mut loads: Vec<_> = placement.0.iter().take(choices).map(BTreeSet::len).collect();
        let emptiest = |_| {
            let folder = (0..choices).min_by_key(|&folder| loads[folder])?;
            loads[folder] += 1;
            Some(folder)
        };
        let even: Vec<_> = shards.iter().filter_map(emptiest).collect();
        let (mut best, mut most) = (even.clone(), self.folders(&placement.with(shards, &even)));
        // In a code with groups, it matters which shards share a folder.
        let all = choices.saturating_pow(shards.len() as u32);
        for mut digits in 1..all.min(MOST_PLACEMENTS) {
            let vary = |folder: &usize| {
                let step = digits % choices;
                digits /= choices;
                (folder + step) % choices
            };
            let other: Vec<_> = even.iter().map(vary).collect();
            let survived = self.folders(&placement.with(shards, &other));
            if survived > most {
                (best, most) = (other, survived);
            }
        }
        best
    }
}
