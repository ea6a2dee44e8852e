//! A spec goes through serde as its text, which names the same code in every release.

use core::fmt;

use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Spec, SpecBuf};

impl Serialize for Spec<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Serialize for SpecBuf {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_spec().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for SpecBuf {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Text)
    }
}

struct Text;

impl Visitor<'_> for Text {
    type Value = SpecBuf;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the spec of an erasure code, such as \"rs:10+4\"")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<SpecBuf, E> {
        text.parse().map_err(|cause| E::custom(format_args!("bad spec {text:?}: {cause}")))
    }
}
