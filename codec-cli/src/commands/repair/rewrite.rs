//! Making shards under temporary names, and putting them in place.

use std::collections::BTreeSet;
use std::path::Path;

use super::place::Target;
use crate::escape::shown;
use crate::failure::{Context, Failure, Result};
use crate::shards::ends::Ends;
use crate::shards::folder::{check_stored, set_aside};
use crate::shards::format::Stripe;
use crate::shards::found::Found;
use crate::shards::names::TEMPORARY;
use crate::shards::reader::Reader;
use crate::shards::writer::{Batch, Output, Writer};
use crate::system::paths::{exists, parent};
use crate::system::scratch::Scratch;
use crate::system::sync;

/// A shard that is whole and synced, under a temporary name.
pub struct Made {
    pub target: Target,
    scratch: Scratch,
}

pub struct Failed {
    pub target: Target,
    pub failure: Failure,
}

/// Makes each target that its disk lets it. It is an error only if the data cannot be had.
pub fn make(
    reader: &mut Reader<'_>,
    targets: Vec<Target>,
    is_surveyed: bool,
) -> Result<Vec<std::result::Result<Made, Failed>>> {
    let (found, access) = (reader.found, reader.found.access());
    let (mut outcomes, mut begun, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
    for target in targets {
        match Scratch::file(parent(&target.path), TEMPORARY, access).cannot("write", &target.path) {
            Ok((file, scratch)) => {
                outputs.push(Output::new(target.shard, file, target.path.clone()));
                begun.push(Made { target, scratch });
            }
            Err(failure) => outcomes.push(Err(Failed { target, failure })),
        }
    }
    if begun.is_empty() {
        return Ok(outcomes);
    }
    let writer = Writer::new(outputs, &found.set, Some(found.set.identity()));
    let sum = |batch: &mut Batch| writer.sum(batch);
    let mut write = |batch: &Batch| {
        writer.write(batch);
        Ok(())
    };
    if is_surveyed {
        // From the data, so that the file's hash vouches for what is written.
        let data = reader.data_shards();
        let load = |reader: &mut Reader<'_>, stripe: &mut Stripe| {
            Ok(reader.fetch(stripe, &data)? && reader.encode(stripe).map(|()| true)?)
        };
        reader.stream_file("repairing", load, sum, write)?;
    } else {
        let want = Vec::from_iter(BTreeSet::from_iter(begun.iter().map(|made| made.target.shard)));
        reader.stream(
            "repairing",
            |reader, stripe| reader.fetch(stripe, &want),
            sum,
            [&mut write],
        )?;
    }
    outcomes.extend(begun.into_iter().zip(writer.finish(&found.set)).map(|(made, result)| {
        match result {
            Ok(()) => Ok(made),
            Err(failure) => Err(Failed { target: made.target, failure }),
        }
    }));
    Ok(outcomes)
}

impl Made {
    /// Gives it its name, and says so in `lines`.
    pub fn install(self, found: &Found, lines: &mut Vec<String>) -> Result<Target> {
        let Target { shard, path } = &self.target;
        if is_worth_keeping(path, found) {
            lines.push(format!("Set aside {} as {}.", shown(path), shown(&set_aside(path)?)));
        }
        self.scratch.keep_as(path).cannot("write", path)?;
        sync::folder(parent(path))?;
        check_stored(path, &found.set, *shard)?;
        lines.push(format!("Wrote shard {shard} to {}.", shown(path)));
        Ok(self.target)
    }
}

/// Whether what is at `path` is, or may be, a shard of something else.
fn is_worth_keeping(path: &Path, found: &Found) -> bool {
    let is_foreign =
        |ends: Ends| ends.has_label() && ends.claims().all(|(set, _)| *set != found.set);
    exists(path) && Ends::read(path).map_or(true, is_foreign)
}
