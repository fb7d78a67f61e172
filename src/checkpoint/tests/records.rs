//! What a version with another layout makes of the files of this one.

use super::models::Posterior;
use super::patient::{Patient, assert_goes_on_to};
use super::{payload_of, with_another_layout};
use crate::checkpoint::format2;
use crate::run::tests::{every_config, new_run};
use crate::run::{Offer, Run};

fn gamma() -> &'static Posterior {
    Posterior::of("gamma".as_ref())
}

#[test]
fn a_run_keeps_its_draws_counts_states_and_open_tickets() {
    for mut config in every_config() {
        config.set_derived(&["copy"]).unwrap();
        config.set_residuals(2).unwrap();
        let mut run = new_run(&config, 2, 0);
        for calls in [0, 20, 150, 900] {
            run.go_on(gamma(), calls, &mut Vec::new());
            run.set_max_calls(u64::MAX);
            let Offer::Ticket(open) = run.ask_ticket().unwrap() else {
                panic!("nothing was asked for");
            };
            let mut later =
                Run::from_bytes(&with_another_layout(&run.to_bytes().unwrap())).unwrap();
            assert_eq!(later.config(), run.config());
            for chain in 0..2 {
                assert!(
                    later
                        .chain_draws(chain)
                        .unwrap()
                        .eq(run.chain_draws(chain).unwrap())
                );
                let (later, now) = (later.sampler(chain).unwrap(), run.sampler(chain).unwrap());
                assert_eq!((later.counts(), later.state()), (now.counts(), now.state()));
            }
            assert_eq!(later.ticket(open.id).unwrap(), &open);
            run.withdraw_tickets();
            if calls == 900 {
                later.set_check_model(true);
                assert_goes_on_to(later, gamma());
            }
        }
    }
}

#[test]
fn a_record_comes_back_from_its_saved_form() {
    let encoded =
        |saved: &format2::Record| crate::checkpoint::cbor::append(Vec::new(), saved).unwrap();
    for config in every_config() {
        let mut run = new_run(&config, 1, 0);
        run.go_on(gamma(), 500, &mut Vec::new());
        let mut sampler = run.sampler(0).unwrap();
        while sampler.ask().unwrap() != crate::Event::NeedsDensity {}
        let record = sampler.record();
        let bytes = encoded(&format2::Record::of(record.clone()));
        let back = crate::checkpoint::cbor::read::<format2::Record>(&bytes)
            .unwrap()
            .restore()
            .unwrap();
        assert_eq!(
            (&back.config, &back.chains),
            (&record.config, &record.chains)
        );
        assert_eq!(
            (&back.evaluations, &back.states),
            (&record.evaluations, &record.states)
        );
        assert!(encoded(&format2::Record::of(back)) == bytes);
    }
}

#[test]
fn a_damaged_working_state_is_named_and_not_passed_over() {
    let run = new_run(&every_config().next().unwrap(), 1, 0);
    let mut payload = payload_of(&run.to_bytes().unwrap());
    super::working_states(&mut payload)[0][1]
        .1
        .as_bytes_mut()
        .unwrap()
        .truncate(50);
    let bytes = crate::checkpoint::encode(crate::checkpoint::Kind::Run, &payload).unwrap();
    let message = Run::from_bytes(&bytes).err().unwrap().to_string();
    assert!(
        message.contains("invalid data (it ends inside a value)"),
        "{message}"
    );
    assert!(Run::from_bytes(&with_another_layout(&bytes)).is_ok());
}
