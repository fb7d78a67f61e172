//! The print formats.

use super::Output;
use super::layout::{Kind, Layout, Node};
use crate::tree::{Neighbor, Tree};

const BOTH_SIDES: [bool; 2] = [true; 2];

pub(super) fn tree(tree: &Tree, layout: &Layout, out: Output) {
    let (dim, split_len) = (tree.dim(), layout.split_len);
    for Node { depth, kind } in layout.walk(|_, _| BOTH_SIDES) {
        let indent = "  ".repeat(*depth);
        match kind {
            Kind::Branch { threshold, .. } => out(format_args!(
                "{indent}Branch (dim={dim}) splitting at x_{}={threshold:.6}\n",
                depth % dim + 1
            )),
            Kind::Leaf(members) => {
                out(format_args!(
                    "{indent}Leaf at depth {depth} with {} entries (split at {split_len})\n",
                    members.len()
                ));
                for index in members.iter().map(|&index| index as usize) {
                    let point = coordinates(tree.point(index), "  ");
                    let (value, count) = (tree.value(index), tree.count(index));
                    out(format_args!("{indent}{point}: {value:.6} ({count})\n"));
                }
            }
        }
    }
}

pub(super) fn depths(layout: &Layout, out: Output) {
    let mut leaves_at = Vec::new();
    for node in layout.walk(|_, _| BOTH_SIDES) {
        leaves_at.resize(leaves_at.len().max(node.depth + 1), 0);
        leaves_at[node.depth] += usize::from(matches!(node.kind, Kind::Leaf(_)));
    }
    let rule = "=".repeat(25);
    out(format_args!(
        "{rule}\n= Tree depth diagnostic =\n{rule}\nDepth\tFreq.\n"
    ));
    let mut total_depth = 0.0;
    for (depth, &leaves) in leaves_at.iter().enumerate() {
        out(format_args!("{depth}\t{leaves}\n"));
        total_depth += depth as f64 * leaves as f64;
    }
    let mean = total_depth / leaves_at.iter().sum::<usize>() as f64;
    out(format_args!("Mean depth {mean:.6}\n"));
}

/// `place` is the nearest point's leaf and its position there, if both point and tree exist.
pub(super) fn near_list(
    k: usize,
    query: &[f64],
    neighbors: &[Neighbor],
    place: Option<(*const Node, usize)>,
    out: Output,
) {
    out(format_args!(
        "NearList: k={k}, d={} (A)\nxstar={}\nassoc (n):\n",
        query.len(),
        coordinates(query, " ")
    ));
    for neighbor in neighbors {
        let (value, count, square) = (neighbor.value, neighbor.count, neighbor.distance.powi(2));
        out(format_args!("{value:.6} ({count}); rsq={square:.6}\n"));
    }
    match place {
        Some((leaf, index)) => out(format_args!("Nearest is index {index} on Node {leaf:p}\n")),
        None => out(format_args!("Nearest is index -1 on Node (nil)\n")),
    }
}

fn coordinates(point: &[f64], gap: &str) -> String {
    point.iter().map(|x| format!("{x:.6}{gap}")).collect()
}
