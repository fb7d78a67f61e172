//! A tree is saved as its contents alone, which are checked and indexed again on loading.

use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Tree;

#[derive(Deserialize)]
#[serde(rename = "Tree")]
struct Contents {
    dim: usize,
    points: Vec<f64>,
    values: Vec<f64>,
    counts: Vec<u64>,
}

/// A sequence given by its length and a function of the position, so that saving copies nothing.
struct Sequence<F>(usize, F);

impl<T: Serialize, F: Fn(usize) -> T> Serialize for Sequence<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.0).map(&self.1))
    }
}

impl Serialize for Tree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (dim, len) = (self.dim(), self.len());
        let coordinate = |cell| self.point(cell / dim)[cell % dim];
        let mut fields = serializer.serialize_struct("Tree", 4)?;
        fields.serialize_field("dim", &dim)?;
        fields.serialize_field("points", &Sequence(len * dim, coordinate))?;
        fields.serialize_field("values", &Sequence(len, |index| self.value(index)))?;
        fields.serialize_field("counts", &Sequence(len, |index| self.count(index)))?;
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = Contents::deserialize(deserializer)?;
        Self::from_points(saved.dim, &saved.points, &saved.values, Some(&saved.counts))
            .map_err(serde::de::Error::custom)
    }
}
