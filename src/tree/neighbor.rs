//! One result of a search, and the paper's average of several.

/// A stored point, as a search found it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Neighbor {
    /// Its position in order of insertion, from 0.
    pub index: usize,
    /// Its Euclidean distance from the query.
    pub distance: f64,
    /// Its value.
    pub value: f64,
    /// The number of values averaged in it.
    pub count: u64,
}

/// The mean of the values, with weights `count × min(1 / distance, max_weight)`.
///
/// It is NaN with no neighbours. With no cap on the weight, neighbours at distance 0 share all of it.
pub(crate) fn inverse_distance_mean(neighbors: &[Neighbor], max_weight: f64) -> f64 {
    let capped = |neighbor: &Neighbor| neighbor.distance.max(max_weight.recip());
    let least = neighbors.iter().map(capped).fold(f64::INFINITY, f64::min);
    let (mut weighted_sum, mut total_weight) = (0.0, 0.0);
    for neighbor in neighbors {
        // Relative to the closest, so that no weight overflows.
        let distance = capped(neighbor);
        let closeness = if distance == least {
            1.0
        } else {
            least / distance
        };
        if closeness > 0.0 {
            let weight = neighbor.count as f64 * closeness;
            weighted_sum += weight * neighbor.value;
            total_weight += weight;
        }
    }
    weighted_sum / total_weight
}
