//! The comments and column names at the top of a CSV file.
//!
//! Readers of CmdStan's files split the header at every comma, quoted or not, and read what follows
//! a dot as an index. So awkward names are respelled, not quoted, and a comment keeps the original.

use std::collections::{HashMap, HashSet};

use super::CsvLayout;

pub fn header(layout: &CsvLayout) -> String {
    let columns = column_names(&layout.names);
    let own = [
        ("kdmc_version", env!("CARGO_PKG_VERSION").to_owned()),
        ("id", (layout.chain + 1).to_string()),
        ("thin", layout.thin.to_string()),
        ("save_warmup", "0".to_owned()),
    ];
    let mut text = String::new();
    let mut comment = |key: &str, value: &str| text += &format!("# {key} = {value}\n");
    for (key, value) in &own {
        comment(key, value);
    }
    for (key, value) in &layout.settings {
        comment(key, &escape(value));
    }
    for (column, name) in columns.iter().zip(&layout.names) {
        if split_indices(column) != split_indices(name) {
            comment(&format!("name_of_{column}"), &escape(name));
        }
    }
    text + "lp__," + &columns.join(",") + "\n"
}

/// Percent-encodes whatever would end a comment's line, or let a spreadsheet start a formula.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let starts_cell = matches!(character, ',' | ';') && characters.peek() != Some(&' ');
        if starts_cell || is_line_or_control(character) || "%\"=@".contains(character) {
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                escaped += &format!("%{byte:02X}");
            }
        } else {
            escaped.push(character);
        }
    }
    escaped
}

fn is_line_or_control(character: char) -> bool {
    character.is_control() || (character.is_whitespace() && character != ' ')
}

/// The stem and indices of `beta[1,2]` or `beta.1.2`. Any other name is all stem.
fn split_indices(name: &str) -> (&str, Vec<u32>) {
    let bracketed = || name.strip_suffix(']')?.split_once('[');
    let parts = (bracketed().map(|(stem, list)| (stem, list.split(','))))
        .or_else(|| (name.split_once('.')).map(|(stem, list)| (stem, list.split('.'))));
    let indexed = parts.and_then(|(stem, list)| {
        let indices = list.map(|index| index.trim().parse().ok());
        Some((stem, indices.collect::<Option<_>>()?))
    });
    indexed.unwrap_or((name, Vec::new()))
}

/// Whether these are all the indices of an array that counts from 1, each of them once.
fn is_whole_array(members: &[&[u32]]) -> bool {
    let rank = members[0].len();
    let extent = |axis: usize| members.iter().map(|indices| indices[axis] as usize).max();
    rank > 0
        && (members.iter()).all(|indices| indices.len() == rank && !indices.contains(&0))
        && members.iter().collect::<HashSet<_>>().len() == members.len()
        && (0..rank).try_fold(1, |cells, axis| extent(axis)?.checked_mul(cells))
            == Some(members.len())
}

/// A spelling that R, ArviZ and spreadsheets all read as one plain name.
fn plain(name: &str) -> String {
    let awkward = |c: char| is_line_or_control(c) || ",;\"#.[]\\".contains(c);
    let mut plain = (name.trim().trim_end_matches(']')).replace(awkward, "_");
    if plain.is_empty() || plain.starts_with(['=', '+', '-', '@']) {
        plain.insert(0, '_');
    }
    // Two underscores mark a sampler's own column, and ArviZ names its axes chain and draw.
    if plain.ends_with("__") || plain == "chain" || plain == "draw" {
        plain += "_value";
    }
    plain
}

fn column_names(names: &[String]) -> Vec<String> {
    let parts: Vec<_> = names.iter().map(|name| split_indices(name)).collect();
    let mut arrays: HashMap<&str, Vec<&[u32]>> = HashMap::new();
    for (stem, indices) in &parts {
        arrays.entry(stem).or_default().push(indices);
    }
    arrays.retain(|stem, members| plain(stem) == *stem && is_whole_array(members));

    // Names that need no change have first claim.
    let unchanged: HashSet<&String> = names.iter().filter(|name| plain(name) == **name).collect();
    let mut taken: HashSet<String> = arrays.keys().map(|stem| stem.to_string()).collect();
    let mut columns = Vec::new();
    for (place, (name, (stem, indices))) in names.iter().zip(&parts).enumerate() {
        if arrays.contains_key(stem) {
            let suffix: String = indices.iter().map(|index| format!(".{index}")).collect();
            columns.push(format!("{stem}{suffix}"));
            continue;
        }
        let mut column = plain(name);
        while (column != *name && unchanged.contains(&column)) || !taken.insert(column.clone()) {
            column += &format!("_{}", place + 1);
        }
        columns.push(column);
    }
    columns
}

#[cfg(test)]
mod tests {
    use super::*;

    fn columns(names: &[&str]) -> Vec<String> {
        let names: Vec<String> = names.iter().map(|name| name.to_string()).collect();
        column_names(&names)
    }

    #[test]
    fn whole_arrays_take_cmdstan_spelling() {
        let names = ["b[1,1]", "b[2, 1]", "t.1", "t.2", "σ"];
        assert_eq!(columns(&names), ["b.1.1", "b.2.1", "t.1", "t.2", "σ"]);
    }

    #[test]
    fn other_indices_are_flattened() {
        let names = ["t[0]", "t[1]", "u.2", "v", "v.1", "log.sd"];
        assert_eq!(columns(&names), ["t_0", "t_1", "u_2", "v", "v_1", "log_sd"]);
    }

    #[test]
    fn awkward_names_become_distinct_plain_cells() {
        let names = [
            "a,b", "a_b", "a\"b", "x\ny", "=1+1", "#n", "lp__", "", "a_b",
        ];
        let expected = "a_b_1 a_b a_b_3 x_y _=1+1 _n lp___value _ a_b_9";
        assert_eq!(columns(&names).join(" "), expected);
    }

    #[test]
    fn comments_keep_the_original_name_on_one_line() {
        let layout = CsvLayout {
            names: vec!["a,=1\n".to_owned(), "b[1]".to_owned()],
            settings: vec![("lower", "0, -inf".to_owned())],
            chain: 1,
            thin: 3,
        };
        let expected = "# id = 2\n# thin = 3\n# save_warmup = 0\n# lower = 0, -inf\n\
                        # name_of_a_=1 = a%2C%3D1%0A\nlp__,a_=1,b.1\n";
        assert!(header(&layout).ends_with(expected), "{}", header(&layout));
    }
}
