//! The growing KD-tree.

use kdmc::MergeRule;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::support::{Array, Doubles, Shared, copied, detached, raise, with_room};

/// Distances, indices, values and counts.
type Found<'py> = (Array<'py>, Array<'py, isize>, Array<'py>, Array<'py, u64>);

#[pyclass(frozen, module = "kdmc._core")]
pub struct Tree(Shared<kdmc::Tree>);

#[pymethods]
impl Tree {
    #[new]
    fn new(
        py: Python,
        dim: usize,
        points: Doubles,
        values: Doubles,
        counts: Option<Vec<u64>>,
    ) -> PyResult<Self> {
        let (points, values) = (copied(&points), copied(&values));
        let build = || kdmc::Tree::from_points(dim, &points, &values, counts.as_deref());
        detached(py, build).map(Shared::new).map(Self)
    }

    #[staticmethod]
    fn merge_radius(dim: usize, expected_points: f64) -> PyResult<f64> {
        kdmc::merge_radius(dim, expected_points).map_err(raise)
    }

    fn __len__(&self, py: Python) -> usize {
        self.0.get(py, |tree| tree.len())
    }

    fn insert<'py>(
        &self,
        py: Python<'py>,
        points: Doubles,
        values: Doubles,
        radius: f64,
        average: bool,
    ) -> PyResult<Array<'py, isize>> {
        let (points, values) = (copied(&points), copied(&values));
        let rule = match average {
            true => MergeRule::Average,
            false => MergeRule::KeepOld,
        };
        let indices: Vec<isize> = self.0.with(py, |tree| {
            let rows = points.chunks(tree.dim()).zip(values);
            rows.map(|(point, value)| Ok(tree.insert_or_merge(point, value, radius, rule)?.0 as _))
                .collect()
        })?;
        Ok(indices.into_pyarray(py))
    }

    fn nearest<'py>(&self, py: Python<'py>, queries: Doubles, k: usize) -> PyResult<Found<'py>> {
        let (queries, mut found) = (copied(&queries), Vec::new());
        (self.0).with(py, |tree| tree.nearest_batch(&queries, k, &mut found))?;
        let found = found.iter();
        Ok((
            column(py, found.clone().map(|neighbor| neighbor.distance))?,
            column(py, found.clone().map(|neighbor| neighbor.index as isize))?,
            column(py, found.clone().map(|neighbor| neighbor.value))?,
            column(py, found.map(|neighbor| neighbor.count))?,
        ))
    }

    /// Points, values and counts.
    fn contents<'py>(&self, py: Python<'py>) -> (Array<'py>, Array<'py>, Array<'py, u64>) {
        let (points, values, counts): (Vec<_>, Vec<_>, Vec<_>) = self.0.get(py, |tree| {
            let all = || 0..tree.len();
            (
                all().flat_map(|index| tree.point(index)).copied().collect(),
                all().map(|index| tree.value(index)).collect(),
                all().map(|index| tree.count(index)).collect(),
            )
        });
        let points = points.into_pyarray(py);
        (points, values.into_pyarray(py), counts.into_pyarray(py))
    }
}

fn column<'py, T: numpy::Element>(
    py: Python<'py>,
    entries: impl ExactSizeIterator<Item = T>,
) -> PyResult<Array<'py, T>> {
    let mut column = with_room(entries.len()).map_err(raise)?;
    column.extend(entries);
    Ok(column.into_pyarray(py))
}
