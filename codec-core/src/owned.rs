//! Owning forms of the borrowed types. They allocate, then call the heap-free code.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::code::Shape;
use crate::plan::Header;
use crate::run::direct::Direct;
use crate::{Backend, Code, Error, Group, MAX_SHARDS, Plan, Prepared, Request, Spec};

/// A [`Spec`] that owns its groups. It is what a string parses into.
///
/// ```
/// # use pyramid_codec_core as pyramid_codec;
/// let spec: pyramid_codec::SpecBuf = "LRC: 12, 2, 2".parse()?;
/// assert_eq!(spec.to_string(), "lrc:12,2,2");
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SpecBuf {
    head: Spec<'static>,
    groups: Vec<Group>,
}

impl SpecBuf {
    /// The borrowed view.
    pub fn as_spec(&self) -> Spec<'_> {
        self.head.with_groups(&self.groups)
    }
}

impl From<Spec<'_>> for SpecBuf {
    fn from(spec: Spec<'_>) -> Self {
        Self { head: spec.with_groups(&[]), groups: spec.groups().to_vec() }
    }
}

impl FromStr for SpecBuf {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Spec::parse(text, &mut vec![Group::default(); MAX_SHARDS])?.into())
    }
}

impl fmt::Display for SpecBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_spec().fmt(f)
    }
}

/// A [`Code`] that owns its matrix.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CodeBuf {
    shape: Shape,
    parity: Vec<u8>,
}

impl CodeBuf {
    /// Builds the code that `spec` names.
    ///
    /// # Errors
    ///
    /// [`Error::Spec`] if the spec names no code.
    pub fn new(spec: Spec<'_>) -> Result<Self, Error> {
        let mut parity = vec![0; spec.build_len()?];
        let shape = spec.build(&mut parity)?.shape;
        parity.truncate(shape.matrix_len());
        parity.shrink_to_fit();
        Ok(Self { shape, parity })
    }

    /// The borrowed view.
    #[inline]
    pub fn as_code(&self) -> Code<'_> {
        Code { shape: self.shape, parity: &self.parity }
    }
}

impl From<Code<'_>> for CodeBuf {
    fn from(code: Code<'_>) -> Self {
        Self { shape: code.shape, parity: code.parity.to_vec() }
    }
}

/// A [`Plan`] that owns its bytes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PlanBuf {
    header: Header,
    bytes: Vec<u8>,
}

impl PlanBuf {
    /// [`Code::plan`], with a workspace from the heap.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{PlanBuf, Request, Spec, const_code};
    ///
    /// let plan = PlanBuf::new(const_code!(Spec::less(10, 4, 4)), &Request::new(&[0]))?;
    /// // A repair contacts all the other shards, and reads less than five shards' worth.
    /// assert_eq!((plan.as_plan().inputs().len(), plan.as_plan().transfer()), (13, 4.75));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Code::plan`], except that the workspace is never too short.
    pub fn new(code: Code<'_>, request: &Request<'_>) -> Result<Self, Error> {
        let outputs = request.outputs().min(code.n());
        Ok(code.plan(request, &mut vec![0; code.workspace_len(outputs)])?.into())
    }

    /// The borrowed view.
    #[inline]
    pub fn as_plan(&self) -> Plan<'_> {
        Plan { header: self.header, bytes: &self.bytes }
    }
}

impl From<Plan<'_>> for PlanBuf {
    fn from(plan: Plan<'_>) -> Self {
        Self { header: plan.header, bytes: plan.bytes.to_vec() }
    }
}

impl fmt::Debug for PlanBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_plan().fmt(f)
    }
}

/// A [`Prepared`] plan that owns its bytes.
#[derive(Clone, Debug)]
pub struct PreparedBuf<B> {
    plan: PlanBuf,
    operands: Vec<u8>,
    backend: B,
}

impl<B: Backend + Copy> PreparedBuf<B> {
    /// Readies `plan` for `backend`.
    pub fn new(plan: PlanBuf, backend: B) -> Self {
        let mut operands = Vec::new();
        plan.as_plan().write_operands(&backend, |len| {
            operands = vec![0; len];
            Some(&mut operands)
        });
        Self { plan, operands, backend }
    }

    /// The borrowed view.
    #[inline]
    pub fn as_prepared(&self) -> Prepared<'_, B> {
        Prepared { plan: self.plan.as_plan(), operands: &self.operands, backend: self.backend }
    }
}

/// A plan whose passes are replaced by the wide one that `operands` name. Only the caller can know that the two give
/// the same bytes.
pub fn with_wide_pass<B>(plan: PlanBuf, backend: B, operands: &[u8]) -> PreparedBuf<B> {
    PreparedBuf { plan, operands: operands.to_vec(), backend }
}

impl<'a, B: Backend> Direct<'a, B> {
    /// [`Direct::of`] for inlining into a user's loop: without the copy that a view is, and only where the plan
    /// has no more buffers than a [`Pass`](crate::Pass) can, so that no other lists are compiled there.
    #[inline(always)]
    pub fn of_buf(prepared: &'a PreparedBuf<B>) -> Option<Self> {
        let header = &prepared.plan.header;
        Self::new(header, &prepared.operands, &prepared.backend, true).filter(|_| header.direct)
    }
}
