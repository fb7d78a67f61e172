//! Changes to bytes, and to the values that they encode.

use ciborium::Value;

const MAX_CHANGES: usize = 4;
const INTEGERS: [u64; 9] = [0, 1, 2, 3, 9, 1000, 1 << 20, 1 << 32, 1 << 62];
const FLOATS: [f64; 10] = [
    0.0,
    1.0,
    -1.0,
    1e9,
    1e-300,
    1e300,
    -f64::MAX,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

pub fn encoded(value: &Value) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("any value can be written");
    bytes
}

/// The bytes that make every choice. Once they run out, each choice is the first.
pub struct Recipe<'a>(pub &'a [u8]);

impl Recipe<'_> {
    /// A number below `count`, from as few bytes as can reach it.
    pub fn choose(&mut self, count: usize) -> usize {
        let size = (count.max(2) - 1).ilog(256) as usize + 1;
        let (taken, rest) = self.0.split_at(size.min(self.0.len()));
        self.0 = rest;
        (taken.iter()).fold(0, |number, &byte| number << 8 | usize::from(byte)) % count
    }

    pub fn damage_bytes(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        for _ in 0..=self.choose(MAX_CHANGES) {
            let (place, byte) = (self.choose(bytes.len()), self.choose(256) as u8);
            match self.choose(8) {
                0 => bytes.truncate(place + 1),
                1 => bytes.insert(place, byte),
                2..5 => bytes[place] ^= 1 << (byte % 8),
                _ => bytes[place] = byte,
            }
        }
        bytes
    }

    pub fn damage_values(&mut self, payload: &Value) -> Vec<u8> {
        let mut payload = payload.clone();
        for _ in 0..=self.choose(MAX_CHANGES) {
            self.change(&mut payload);
        }
        encoded(&payload)
    }

    /// Changes something at or below `value`. Choosing evenly at each level gives a lone field as
    /// much attention as a long array.
    fn change(&mut self, value: &mut Value) {
        match value {
            Value::Map(fields) if !fields.is_empty() => {
                let field = self.choose(fields.len());
                let field = field_that_is_read(fields).unwrap_or(field);
                match self.choose(32) {
                    31 => fields[field].1 = Value::Null,
                    _ => self.change(&mut fields[field].1),
                }
            }
            Value::Array(items) if !items.is_empty() => {
                let item = self.choose(items.len());
                match self.choose(16) {
                    15 => items.truncate(item),
                    14 => items.push(items[item].clone()),
                    13 => items.swap(0, item),
                    _ => self.change(&mut items[item]),
                }
            }
            // A working state, which is CBOR itself.
            Value::Bytes(bytes) => {
                if let Ok(mut inner) = ciborium::from_reader(&bytes[..]) {
                    self.change(&mut inner);
                    *bytes = encoded(&inner);
                }
            }
            Value::Integer(integer) => {
                let old = u64::try_from(*integer).unwrap_or(0);
                *integer = match self.choose(4) {
                    0 => old.saturating_add(1),
                    1 => old.saturating_sub(1),
                    _ => INTEGERS[self.choose(INTEGERS.len())],
                }
                .into();
            }
            Value::Float(float) => *float = FLOATS[self.choose(FLOATS.len())],
            Value::Bool(flag) => *flag = !*flag,
            Value::Text(text) => text.clear(),
            _ => *value = Value::Integer(1.into()),
        }
    }
}

/// Of an ensemble's record and its working state, loading reads only one, so only that is damaged.
fn field_that_is_read(fields: &[(Value, Value)]) -> Option<usize> {
    let [_, (name, Value::Map(working))] = fields else {
        return None;
    };
    let is_foreign = working.first()?.1 == Value::from(0);
    (name.as_text()? == "working").then_some(usize::from(!is_foreign))
}
