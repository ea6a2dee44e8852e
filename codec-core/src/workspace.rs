use crate::Error;

/// For scratch that runs out although the workspace was checked, which only a fault here can cause.
pub(crate) const SHORT: Error = Error::WorkspaceTooSmall { needed: usize::MAX, found: 0 };

/// The caller's memory, handed out piece by piece.
pub(crate) struct Workspace<'a> {
    rest: &'a mut [u8],
    /// What to report when the memory runs out.
    needed: usize,
    found: usize,
}

impl<'a> Workspace<'a> {
    /// Fails unless `memory` has `needed` bytes, so that success never depends on the request.
    pub(crate) fn new(memory: &'a mut [u8], needed: usize) -> Result<Self, Error> {
        let workspace = Self { found: memory.len(), rest: memory, needed };
        if workspace.found < needed { Err(workspace.exhausted()) } else { Ok(workspace) }
    }

    /// The scratch of a workspace that has been checked.
    pub(crate) fn scratch(memory: &'a mut [u8]) -> Self {
        Self { found: memory.len(), rest: memory, needed: usize::MAX }
    }

    fn exhausted(&self) -> Error {
        Error::WorkspaceTooSmall { needed: self.needed, found: self.found }
    }

    /// The next `len` bytes, as the caller left them.
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a mut [u8], Error> {
        self.rest.split_off_mut(..len).ok_or_else(|| self.exhausted())
    }

    pub(crate) fn take_zeroed(&mut self, len: usize) -> Result<&'a mut [u8], Error> {
        let piece = self.take(len)?;
        piece.fill(0);
        Ok(piece)
    }

    /// All that is left.
    pub(crate) fn rest(self) -> &'a mut [u8] {
        self.rest
    }

    /// The remaining memory, which comes back when the borrow ends.
    pub(crate) fn borrow(&mut self) -> Workspace<'_> {
        Workspace { rest: self.rest, needed: self.needed, found: self.found }
    }
}
