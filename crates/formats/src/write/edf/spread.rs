//! Markers shared out over the records or rows of a file, so that none has to hold very many.

/// Something to place: the slot in which it belongs, and its size.
pub(crate) type Item = (u64, usize);

/// Gives each item one of `slots` slots, in their order, and returns those and the most in any.
///
/// Where a slot would hold more than `room`, items move on to later ones, or near the end to
/// earlier ones. The room grows only if all do not fit in that way.
pub(crate) fn spread(items: &[Item], slots: u64, mut room: usize) -> (Vec<u64>, usize) {
    let mut places = loop {
        match latest_places(items, slots, room) {
            Some(places) => break places,
            None => room *= 2,
        }
    };
    let mut slot = 0;
    let mut used = 0;
    let mut most = 0;
    for (&(own, size), place) in items.iter().zip(&mut places) {
        let wanted = own.min(*place);
        if wanted > slot || (used > 0 && used + size > room) {
            slot = wanted.max(slot + 1);
            used = 0;
        }
        used += size;
        most = most.max(used);
        *place = slot;
    }
    (places, most)
}

/// Where the items would be if they were packed against the end.
fn latest_places(items: &[Item], slots: u64, room: usize) -> Option<Vec<u64>> {
    let mut places = vec![0; items.len()];
    let mut slot = slots.saturating_sub(1);
    let mut used = 0;
    for (&(_, size), place) in items.iter().zip(&mut places).rev() {
        if used > 0 && used + size > room {
            slot = slot.checked_sub(1)?;
            used = 0;
        }
        used += size;
        *place = slot;
    }
    Some(places)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_keep_their_order_and_stay_within_the_slots() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let slots = random.u64(1..30);
            let item = |_| (random.u64(..slots).max(slots / 2), random.usize(1..14));
            let mut items: Vec<_> = (0..40).map(item).collect();
            items.sort_by_key(|item| item.0);
            let (places, most) = spread(&items, slots, 10);
            assert!(places.is_sorted() && places[39] < slots);
            let mut loads = vec![0; slots as usize];
            for (item, &place) in items.iter().zip(&places) {
                loads[place as usize] += item.1;
            }
            assert_eq!(loads.iter().max(), Some(&most));
            let mean = loads.iter().sum::<usize>() / loads.len();
            assert!(most <= 2 * (mean + 14), "{most} for {mean}");
        }
    }
}
