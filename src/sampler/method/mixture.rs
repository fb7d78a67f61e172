//! How `auto` shares model calls among its kinds of step.

use serde::{Deserialize, Serialize};

/// A kind of step.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Arm {
    /// Random-walk Metropolis on the model.
    Plain,
    /// A short subchain, over which most of the surrogate's error cancels.
    Near,
    /// A long subchain, or whatever delayed step the method has.
    Far,
}

/// What one kind of step has done lately. Old results fade at each revision.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Record {
    calls: f64,
    accepted: f64,
    squared_jumps: f64,
}

impl Record {
    fn acceptance(self) -> f64 {
        (self.accepted + 1.0) / (self.calls + 2.0)
    }

    fn jump_per_call(self) -> f64 {
        (self.squared_jumps + 0.01) / (self.calls + 1.0)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mixture {
    records: [Record; 3],
    plain_share: f64,
    near_share: f64,
    /// The squared whitened distance that a near step aims for.
    near_square: f64,
    helping: bool,
}

impl Mixture {
    pub fn new(dim: usize) -> Self {
        let near_square = (dim as f64).min(6.0);
        let records = Default::default();
        Self {
            records,
            plain_share: 0.2,
            near_share: 0.3,
            near_square,
            helping: true,
        }
    }

    pub fn choose(&self, uniform: f64) -> Arm {
        match uniform - self.plain_share {
            ..0.0 => Arm::Plain,
            rest if rest < self.near_share => Arm::Near,
            _ => Arm::Far,
        }
    }

    pub fn near_square(&self) -> f64 {
        self.near_square
    }

    pub fn far_acceptance(&self) -> f64 {
        self.records[Arm::Far as usize].acceptance()
    }

    /// Whether some delayed step moves further per model call than a plain one.
    pub fn is_helping(&self) -> bool {
        self.helping
    }

    /// Notes a model call: its chance of acceptance, and the squared whitened jump at stake.
    pub fn record(&mut self, arm: Arm, acceptance: f64, square: f64) {
        let record = &mut self.records[arm as usize];
        record.calls += 1.0;
        record.accepted += acceptance;
        record.squared_jumps += acceptance * square;
    }

    /// Gives most calls to the step that has moved furthest per call. The local steps keep a share
    /// that grows with the surrogate's error, since they free the chain where that is too low.
    pub fn revise(
        &mut self,
        dim: usize,
        noisy: bool,
        warming_up: bool,
        (error, wary): (f64, bool),
    ) {
        let [plain, near, far] = self.records;
        // Noise rejects every kind of step alike, so it says nothing of the surrogate.
        let ceiling = if noisy {
            near.acceptance().max(far.acceptance())
        } else {
            1.0
        };
        let doubt = (1.0 - far.acceptance() / ceiling)
            .max(error.min(1.0))
            .powi(2);
        let least = if warming_up { 0.1 } else { 0.015 };
        let merits = self.records.map(|record| record.jump_per_call().powi(4));
        let total: f64 = merits.iter().sum();
        let best_delayed = near.jump_per_call().max(far.jump_per_call());
        self.helping = plain.calls < 30.0 || best_delayed > 1.2 * plain.jump_per_call();
        let worth = (near.jump_per_call() / plain.jump_per_call()).min(1.0);
        let floors = [
            least + 0.05 * doubt + f64::from(wary) * (error / 2.0).min(0.08),
            least + 0.3 * doubt * worth,
            least + 0.05 * worth,
        ];
        let spare = 1.0 - floors.iter().sum::<f64>();
        self.plain_share = floors[0] + spare * merits[0] / total;
        self.near_share = floors[1] + spare * merits[1] / total;
        if !noisy {
            // As for any random walk, the furthest progress comes at a moderate acceptance.
            let change = (2.0 * (near.acceptance() - 0.4)).exp();
            self.near_square = (self.near_square * change)
                .max(0.25)
                .min(dim as f64 / 2.0 + 0.5);
        }
        for Record {
            calls,
            accepted,
            squared_jumps,
        } in &mut self.records
        {
            let fade = if *calls > 20.0 { 0.3 } else { 0.7 };
            [calls, accepted, squared_jumps]
                .into_iter()
                .for_each(|sum| *sum *= fade);
        }
    }

    /// Overrides the chance of a plain step.
    pub fn set_plain_share(&mut self, share: f64) {
        self.near_share *= (1.0 - share) / (1.0 - self.plain_share);
        self.plain_share = share;
    }
}
