//! A tree is saved as its contents alone, which are checked and indexed again on loading.

use std::marker::PhantomData;

use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Tree;
use super::store::reserve_sparingly;

#[derive(Deserialize)]
#[serde(rename = "Tree")]
struct Contents {
    dim: usize,
    #[serde(deserialize_with = "numbers")]
    points: Vec<f64>,
    #[serde(deserialize_with = "numbers")]
    values: Vec<f64>,
    #[serde(deserialize_with = "numbers")]
    counts: Vec<u64>,
}

/// Reads a sequence, with an error where serde's own `Vec` would abort for lack of memory.
fn numbers<'de, D: Deserializer<'de>, T: Deserialize<'de>>(source: D) -> Result<Vec<T>, D::Error> {
    struct Numbers<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Numbers<T> {
        type Value = Vec<T>;

        fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
            formatter.write_str("a sequence of numbers")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Vec<T>, A::Error> {
            let mut numbers = Vec::new();
            while let Some(number) = sequence.next_element()? {
                reserve_sparingly(&mut numbers, 1).map_err(de::Error::custom)?;
                numbers.push(number);
            }
            Ok(numbers)
        }
    }

    source.deserialize_seq(Numbers(PhantomData))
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
            .map_err(de::Error::custom)
    }
}
