//! The one grammar for specs, parsed and printed.

use core::fmt;

use super::{Kind, Notation, Spec};
use crate::check::shard_count;
use crate::family::less;
use crate::{Error, Group, MAX_SHARDS, MdsMatrix, ShardSet, SpecError};

struct Cursor<'t> {
    text: &'t [u8],
    rest: &'t [u8],
}

/// Its errors are the smaller type, which costs firmware less flash at each `?`.
impl Cursor<'_> {
    fn error(&self, expected: &'static str) -> SpecError {
        let at = self.text.len() - self.rest.trim_ascii_start().len();
        SpecError::Syntax { at, expected }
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
    fn expect(&mut self, quoted: &'static str) -> Result<&mut Self, SpecError> {
        if self.accept(quoted.get(1..2).unwrap_or(quoted)) {
            Ok(self)
        } else {
            Err(self.error(quoted))
        }
    }

    fn at_number(&self) -> bool {
        self.rest.trim_ascii_start().first().is_some_and(u8::is_ascii_digit)
    }

    fn number(&mut self) -> Result<usize, SpecError> {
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

    fn group(&mut self, k: usize) -> Result<Group, SpecError> {
        let mut members = ShardSet::EMPTY;
        loop {
            let first = self.number()?;
            let backwards = self.error("a range from low to high");
            let last = if self.accept("-") { self.number()? } else { first };
            if last < first {
                return Err(backwards);
            }
            if last >= k.min(MAX_SHARDS) {
                return Err(match shard_count(k, 0) {
                    Err(Error::Spec(error)) => error,
                    _ => SpecError::NotData { index: last, k },
                });
            }
            (first..last + 1).for_each(|shard| members.insert(shard));
            if !self.accept("+") {
                return Ok(Group::new(members, if self.accept("x") { self.number()? } else { 1 }));
            }
        }
    }

    /// Takes the groups that follow `k`, and leaves the comma before any option.
    fn groups<'g>(&mut self, k: usize, room: &'g mut [Group]) -> Result<&'g [Group], SpecError> {
        let capacity = room.len();
        for (index, slot) in room.iter_mut().enumerate() {
            *slot = self.expect("','")?.group(k)?;
            let mut ahead = Cursor { ..*self };
            if !(ahead.accept(",") && ahead.at_number()) {
                return Ok(room.get(..=index).unwrap_or_default());
            }
        }
        Err(SpecError::TooManyGroups { capacity })
    }

    fn matrix(&mut self) -> Result<MdsMatrix, SpecError> {
        let found = MdsMatrix::ALL.into_iter().find(|matrix| self.accept(matrix.name()));
        found.ok_or(
            self.error(
                "default, isal-cauchy, isal-vandermonde, backblaze, zfec, jerasure or subspace",
            ),
        )
    }

    /// Takes the name before the colon, and the colon.
    fn notation(&mut self) -> Result<Notation, SpecError> {
        for &notation in Notation::ALL {
            let mut ahead = Cursor { ..*self };
            if ahead.accept(notation.name()) && ahead.accept(":") {
                *self = ahead;
                return Ok(notation);
            }
        }
        Err(self.error(Notation::NAMES))
    }

    /// Takes the character that `quoted` shows, and then a number.
    fn number_after(&mut self, quoted: &'static str) -> Result<usize, SpecError> {
        self.expect(quoted)?.number()
    }

    /// Takes `form=`, if it is there.
    fn form(&mut self) -> bool {
        self.accept("form") && self.accept("=")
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
        let spec = Self::read(text, groups).map_err(Error::Spec)?;
        spec.build_len()?;
        Ok(spec)
    }

    fn read(text: &str, groups: &'a mut [Group]) -> Result<Self, SpecError> {
        let mut text = Cursor { text: text.as_bytes(), rest: text.as_bytes() };
        let (notation, first) = (text.notation()?, text.number()?);
        let mut spec = match notation {
            Notation::ReedSolomon => Self::reed_solomon(first, text.number_after("'+'")?),
            Notation::Raid5 => Self::raid5(first),
            Notation::Raid6 => Self::raid6(first),
            Notation::Pyramid => Self::pyramid(first, text.groups(first, groups)?),
            Notation::MaximallyRecoverable => {
                Self::maximally_recoverable(first, text.groups(first, groups)?)
            }
            Notation::Lrc => Self::lrc(first, text.number_after("','")?, text.number_after("','")?),
            Notation::Simplex => Self::simplex(first),
            Notation::Msr => Self::msr(first, text.number_after("','")?, text.number_after("','")?),
            Notation::Less => {
                let m = text.number_after("'+'")?;
                Self::less(first, m, less::usual_alpha(m))
            }
        };
        match &mut spec.kind {
            Kind::ReedSolomon { .. } | Kind::Pyramid if text.accept(",") => {
                if !text.accept("matrix") {
                    return Err(text.error("matrix=NAME"));
                }
                spec.matrix = text.expect("'='")?.matrix()?;
            }
            Kind::Lrc { uniform, .. } if text.accept(",") => {
                *uniform = text.form() && text.accept("uniform");
                if !*uniform {
                    return Err(text.error("form=uniform"));
                }
            }
            Kind::Msr { dense, .. } if text.accept(",") => {
                let named = text.form();
                *dense = named && text.accept("dense");
                if !(*dense || named && text.accept("sparse")) {
                    return Err(text.error("form=sparse or form=dense"));
                }
            }
            Kind::Less { alpha, .. } if text.accept(",") => {
                if !text.accept("alpha") {
                    return Err(text.error("alpha=NUMBER"));
                }
                *alpha = text.number_after("'='")?;
            }
            _ => {}
        }
        if !text.rest.trim_ascii().is_empty() {
            return Err(text.error("the end of the spec"));
        }
        Ok(spec)
    }
}

impl Kind {
    const fn notation(&self) -> Notation {
        match self {
            Self::ReedSolomon { .. } => Notation::ReedSolomon,
            Self::Raid5 => Notation::Raid5,
            Self::Raid6 => Notation::Raid6,
            Self::Pyramid => Notation::Pyramid,
            Self::MaximallyRecoverable => Notation::MaximallyRecoverable,
            Self::Lrc { .. } => Notation::Lrc,
            Self::Simplex => Notation::Simplex,
            Self::Msr { .. } => Notation::Msr,
            Self::Less { .. } => Notation::Less,
        }
    }
}

impl fmt::Display for Spec<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let k = self.k;
        write!(f, "{}:", self.kind.notation().name())?;
        match self.kind {
            Kind::ReedSolomon { m } => write!(f, "{k}+{m}"),
            Kind::Raid5
            | Kind::Raid6
            | Kind::Pyramid
            | Kind::MaximallyRecoverable
            | Kind::Simplex => write!(f, "{k}"),
            Kind::Lrc { locals, globals, uniform: false } => write!(f, "{k},{locals},{globals}"),
            Kind::Lrc { locals, globals, uniform: true } => {
                write!(f, "{k},{locals},{globals},form=uniform")
            }
            Kind::Msr { n, d, dense: false } => write!(f, "{n},{k},{d}"),
            Kind::Msr { n, d, dense: true } => write!(f, "{n},{k},{d},form=dense"),
            Kind::Less { m, alpha } if alpha == less::usual_alpha(m) => write!(f, "{k}+{m}"),
            Kind::Less { m, alpha } => write!(f, "{k}+{m},alpha={alpha}"),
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
