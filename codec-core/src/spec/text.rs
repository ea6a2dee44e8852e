//! The one grammar for specs, parsed and printed.

use core::fmt;

use super::{Kind, Spec};
use crate::family::less;
use crate::{Error, Group, MAX_SHARDS, MdsMatrix, ShardSet, SpecError};

struct Cursor<'t> {
    text: &'t [u8],
    rest: &'t [u8],
}

impl Cursor<'_> {
    fn error(&self, expected: &'static str) -> Error {
        let at = self.text.len() - self.rest.trim_ascii_start().len();
        Error::Spec(SpecError::Syntax { at, expected })
    }

    fn accept(&mut self, token: &str) -> bool {
        match self.rest.trim_ascii_start().split_at_checked(token.len()) {
            Some((head, rest)) if head.eq_ignore_ascii_case(token.as_bytes()) => {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    /// Takes the character that `quoted` shows between quotes.
    fn expect(&mut self, quoted: &'static str) -> Result<&mut Self, Error> {
        if self.accept(quoted.get(1..2).unwrap_or(quoted)) {
            Ok(self)
        } else {
            Err(self.error(quoted))
        }
    }

    fn at_number(&self) -> bool {
        self.rest.trim_ascii_start().first().is_some_and(u8::is_ascii_digit)
    }

    fn number(&mut self) -> Result<usize, Error> {
        if !self.at_number() {
            return Err(self.error("a number"));
        }
        let (mut rest, mut value) = (self.rest.trim_ascii_start(), 0usize);
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            let next =
                value.checked_mul(10).and_then(|tens| tens.checked_add((digit - b'0').into()));
            (rest, value) = (after, next.ok_or(self.error("a smaller number"))?);
        }
        self.rest = rest;
        Ok(value)
    }

    fn group(&mut self, k: usize) -> Result<Group, Error> {
        let mut members = ShardSet::EMPTY;
        loop {
            let first = self.number()?;
            let backwards = self.error("a range from low to high");
            let last = if self.accept("-") { self.number()? } else { first };
            if last < first {
                return Err(backwards);
            }
            if last >= k.min(MAX_SHARDS) {
                crate::check::shard_count(k, 0)?;
                return Err(Error::Spec(SpecError::NotData { index: last, k }));
            }
            members = members.union(ShardSet::range(first as u8, last as u8));
            if !self.accept("+") {
                return Ok(Group::new(members, if self.accept("x") { self.number()? } else { 1 }));
            }
        }
    }

    /// Takes the groups that follow `k`, and leaves the comma before any option.
    fn groups<'g>(&mut self, k: usize, room: &'g mut [Group]) -> Result<&'g [Group], Error> {
        let capacity = room.len();
        for (index, slot) in room.iter_mut().enumerate() {
            *slot = self.expect("','")?.group(k)?;
            let mut ahead = Cursor { ..*self };
            if !(ahead.accept(",") && ahead.at_number()) {
                return Ok(room.get(..=index).unwrap_or_default());
            }
        }
        Err(Error::Spec(SpecError::TooManyGroups { capacity }))
    }

    fn matrix(&mut self) -> Result<MdsMatrix, Error> {
        let found = MdsMatrix::ALL.into_iter().find(|matrix| self.accept(matrix.name()));
        found.ok_or(
            self.error(
                "default, isal-cauchy, isal-vandermonde, backblaze, zfec, jerasure or subspace",
            ),
        )
    }

    fn family(&mut self, name: &str) -> bool {
        let mut ahead = Cursor { ..*self };
        let found = ahead.accept(name) && ahead.accept(":");
        if found {
            *self = ahead;
        }
        found
    }
}

impl<'a> Spec<'a> {
    /// Parses and checks a spec without a heap. `groups` is room for those that the text lists.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Group, Spec};
    ///
    /// let mut groups = [Group::default(); 4];
    /// let spec = Spec::parse("MR: 4, 0+1, 2-3, 0-3 x2", &mut groups)?;
    /// assert_eq!(spec.to_string(), "mr:4,0-1,2-3,0-3x2");
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Spec`] if the text is not a spec, names no code, or lists more groups than there is
    /// room for. A [`SpecError::Syntax`] says where the text goes wrong.
    pub fn parse(text: &str, groups: &'a mut [Group]) -> Result<Self, Error> {
        let mut text = Cursor { text: text.as_bytes(), rest: text.as_bytes() };
        let mut spec = if text.family("rs") {
            Self::reed_solomon(text.number()?, text.expect("'+'")?.number()?)
        } else if text.family("raid5") {
            Self::raid5(text.number()?)
        } else if text.family("raid6") {
            Self::raid6(text.number()?)
        } else if text.family("pyramid") {
            let k = text.number()?;
            Self::pyramid(k, text.groups(k, groups)?)
        } else if text.family("mr") {
            let k = text.number()?;
            Self::maximally_recoverable(k, text.groups(k, groups)?)
        } else if text.family("lrc") {
            Self::lrc(text.number()?, text.expect("','")?.number()?, text.expect("','")?.number()?)
        } else if text.family("simplex") {
            Self::simplex(text.number()?)
        } else if text.family("msr") {
            Self::msr(text.number()?, text.expect("','")?.number()?, text.expect("','")?.number()?)
        } else if text.family("less") {
            let (k, m) = (text.number()?, text.expect("'+'")?.number()?);
            Self::less(k, m, less::usual_alpha(m))
        } else {
            return Err(
                text.error("rs:, raid5:, raid6:, pyramid:, mr:, lrc:, simplex:, msr: or less:")
            );
        };
        match &mut spec.kind {
            Kind::ReedSolomon { .. } | Kind::Pyramid if text.accept(",") => {
                if !text.accept("matrix") {
                    return Err(text.error("matrix=NAME"));
                }
                spec.matrix = text.expect("'='")?.matrix()?;
            }
            Kind::Msr { dense, .. } if text.accept(",") => {
                let named = text.accept("form") && text.accept("=");
                *dense = named && text.accept("dense");
                if !(*dense || named && text.accept("sparse")) {
                    return Err(text.error("form=sparse or form=dense"));
                }
            }
            Kind::Less { alpha, .. } if text.accept(",") => {
                if !text.accept("alpha") {
                    return Err(text.error("alpha=NUMBER"));
                }
                *alpha = text.expect("'='")?.number()?;
            }
            _ => {}
        }
        if !text.rest.trim_ascii().is_empty() {
            return Err(text.error("the end of the spec"));
        }
        spec.build_len()?;
        Ok(spec)
    }
}

impl fmt::Display for Spec<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let k = self.k;
        match self.kind {
            Kind::ReedSolomon { m } => write!(f, "rs:{k}+{m}"),
            Kind::Raid5 => write!(f, "raid5:{k}"),
            Kind::Raid6 => write!(f, "raid6:{k}"),
            Kind::Pyramid => write!(f, "pyramid:{k}"),
            Kind::MaximallyRecoverable => write!(f, "mr:{k}"),
            Kind::Lrc { locals, globals } => write!(f, "lrc:{k},{locals},{globals}"),
            Kind::Simplex => write!(f, "simplex:{k}"),
            Kind::Msr { n, d, dense: false } => write!(f, "msr:{n},{k},{d}"),
            Kind::Msr { n, d, dense: true } => write!(f, "msr:{n},{k},{d},form=dense"),
            Kind::Less { m, alpha } if alpha == less::usual_alpha(m) => write!(f, "less:{k}+{m}"),
            Kind::Less { m, alpha } => write!(f, "less:{k}+{m},alpha={alpha}"),
        }?;
        for group in self.groups {
            write!(f, ",{}", group.members)?;
            if group.parities != 1 {
                write!(f, "x{}", group.parities)?;
            }
        }
        if self.matrix != MdsMatrix::Default {
            write!(f, ",matrix={}", self.matrix.name())?;
        }
        Ok(())
    }
}
