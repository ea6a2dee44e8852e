/// An insertion sort, which is stable, and small in firmware.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    for mut end in 2..items.len() + 1 {
        while let Some([.., before, last]) = items.get_mut(..end)
            && key(before) > key(last)
        {
            core::mem::swap(before, last);
            end -= 1;
        }
    }
}
