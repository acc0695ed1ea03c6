//! Start regions, the `native` initializer and what a plant tells an initializer.

use std::f64::consts::PI;

use dessca_core::{
    Initializer, InitializerConfig, Reference, Region, Request, Slice, Uniform, Wanted,
};
use dessca_envs::{Cartpole, EnvironmentConfig, Native, Pmsm, Spec, StartRegion};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::{assert_close, config};

const MAX_SPEED: f64 = 400.0 * PI;

fn spec(config: &dyn EnvironmentConfig) -> Spec {
    config.build().unwrap().spec().clone()
}

fn region(config: &dyn EnvironmentConfig) -> impl Fn(&[f64]) -> bool + use<> {
    let setting = spec(config).setting(0).unwrap();
    let slice = Slice::new(setting.wanted(), &Request::new(1)).unwrap();
    move |state| slice.admits(state).unwrap()
}

fn motor_starts(initializer: &dyn InitializerConfig) -> Box<dyn Initializer> {
    let setting = spec(&Pmsm::default()).setting(3).unwrap();
    initializer.build(&setting).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_cart_starts_where_it_can_still_stop(p in -1.0..1.0f64, v in -5.0..5.0f64, w in -2.0..2.0f64) {
        let expected = w.abs() < 1.0 && -(7.5 * (1.0 + p)).sqrt() < v && v < (7.5 * (1.0 - p)).sqrt();
        prop_assert_eq!(region(&Cartpole::default())(&[p, v, 3.0, w]), expected);
    }

    /// Without resistance, the steady voltage is the electrical speed times the flux linkage.
    #[test]
    fn controllable_is_what_the_supply_can_hold(
        d in -270.0..50.0f64,
        q in -200.0..200.0f64,
        speed in -MAX_SPEED..MAX_SPEED,
    ) {
        let voltage = 3.0 * speed.abs() * (0.37e-3 * d + 65.65e-3).hypot(1.2e-3 * q);
        let expected = d < 0.0 && d.hypot(q) < 230.0 && voltage < 350.0 / 3f64.sqrt();
        let controllable = region(&Pmsm::default());
        prop_assert_eq!(controllable(&[d, q, speed, 0.0, -177.0, 0.0]), expected);
        prop_assert_eq!(controllable(&[-177.0, 0.0, speed, 0.0, d, q]), expected);
    }
}

#[test]
fn wide_adds_currents_that_the_supply_cannot_hold() {
    let wide = region(&*config("name = 'pmsm'\nregion = 'wide'"));
    let controllable = region(&Pmsm::default().region(StartRegion::Controllable));
    let state = |speed, q| [-177.0, q, speed, 0.0, -177.0, 0.0];
    // At full speed, i_q ends at 44.7 A in one region and 144.9 A in the other.
    assert!(controllable(&state(MAX_SPEED, 44.0)) && !controllable(&state(MAX_SPEED, 45.0)));
    assert!(wide(&state(MAX_SPEED, 144.0)) && !wide(&state(MAX_SPEED, 146.0)));
    assert!(controllable(&state(0.0, 146.0)) && wide(&state(0.0, 146.0)));
}

#[test]
fn native_starts_are_uniform_in_speed_where_uniform_ones_avoid_high_speeds() {
    let share_of_fast = |initializer: &dyn InitializerConfig| {
        let starts = motor_starts(initializer)
            .suggest_with(&Request::new(4_000))
            .unwrap();
        let feasible = region(&Pmsm::default());
        assert!(starts.iter().all(|start| feasible(start)));
        let fast = starts
            .iter()
            .filter(|start| start[2].abs() > MAX_SPEED / 2.0);
        fast.count() as f64 / 4_000.0
    };
    assert_close(share_of_fast(&Native::default()), 0.5, 0.03);
    assert!(share_of_fast(&Uniform::default()) < 0.2);
}

#[test]
fn native_goes_on_after_a_save_and_a_failed_request() {
    let native: Box<dyn InitializerConfig> = toml::from_str("name = 'native'").unwrap();
    let (mut first, mut second) = (motor_starts(&*native), motor_starts(&*native));
    first.suggest().unwrap();
    second.restore(&first.save().unwrap()).unwrap();
    assert!(
        second
            .suggest_with(&Request::new(1).hold("i_d", 100.0))
            .is_err()
    );
    assert_eq!(first.suggest().unwrap(), second.suggest().unwrap());

    let forward = Reference::default().region(Region::closure("forward", |x| x[2] > 0.0));
    let wanted = Wanted::new(first.space(), &forward).unwrap();
    first.set_reference(&wanted).unwrap();
    assert!((0..30).all(|_| first.suggest().unwrap()[2] > 0.0));
}

#[test]
fn a_new_target_is_feasible_though_the_present_current_is_not() {
    let state = [100.0, 200.0, -1200.0, 1.0, 0.0, 0.0];
    let request = spec(&Pmsm::default()).target_request(&state).unwrap();
    let feasible = region(&Pmsm::default());
    for mut starts in [
        motor_starts(&Native::default()),
        motor_starts(&Uniform::default()),
    ] {
        for _ in 0..20 {
            let next = starts.suggest_with(&request).unwrap().remove(0);
            assert_eq!(next[..4], state[..4]);
            assert!(feasible(&[
                next[4], next[5], next[2], 0.0, next[4], next[5]
            ]));
        }
    }
}

#[test]
fn the_setting_carries_the_memory_and_the_kind_of_angle() {
    for (name, angle, memory) in [("cartpole", 2, None), ("pmsm", 3, Some(50_000))] {
        for (line, periodic) in [("", true), ("periodic_angle = false", false)] {
            let plant = config(&format!("name = '{name}'\n{line}"));
            let setting = spec(&*plant).setting(0).unwrap();
            assert_eq!(setting.space().domain().is_periodic(angle), periodic);
            assert_eq!(setting.default_memory(), memory);
        }
    }
}
