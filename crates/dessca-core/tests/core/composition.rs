use std::sync::{Arc, Mutex};

use dessca_core::{
    Filter, Initializer, InitializerConfig, List, Mix, Reference, Region, Request, Result,
    Sequence, Setting, Sobol, Space, Uniform,
};
use serde::{Deserialize, Serialize};

use crate::{assert_refused, build, square};

fn always(x: f64) -> List {
    List::new([[x, 0.0]]).repeat(true)
}

/// A plugin that notes its visits, and answers every request with the origin.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Spy {
    #[serde(skip)]
    seen: Arc<Mutex<Vec<f64>>>,
}

struct Spying(Spy, Space);

#[typetag::serde(name = "spy")]
impl InitializerConfig for Spy {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        Ok(Box::new(Spying(self.clone(), setting.space().clone())))
    }
}

impl Initializer for Spying {
    fn space(&self) -> &Space {
        &self.1
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        Ok(vec![vec![0.0; 2]; request.count()])
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.0.seen.lock().unwrap().extend(states);
        Ok(())
    }
}

#[test]
fn a_mix_follows_its_weights() {
    let mix = Mix::default()
        .part(9.0, always(0.5))
        .part(0.0, always(0.0))
        .part(1.0, always(-0.5));
    let starts = build(mix, &Reference::default())
        .suggest_with(&Request::new(10_000))
        .unwrap();
    let count = |x: f64| starts.iter().filter(|start| start[0] == x).count();
    // Four standard deviations of the binomial.
    assert!(count(-0.5).abs_diff(1000) < 120);
    assert_eq!(count(0.0), 0);
}

#[test]
fn a_sequence_counts_episodes_across_batches() {
    let sequence = Sequence::default()
        .stage(2, always(0.1))
        .stage(2, always(0.2));
    let mut starts = build(sequence, &Reference::default());
    let mut ask = |request: Request<'_>| {
        starts
            .suggest_with(&request)
            .map(|starts| starts.iter().map(|s| s[0]).collect::<Vec<_>>())
    };
    assert_eq!(ask(Request::new(3)).unwrap(), [0.1, 0.1, 0.2]);
    assert_eq!(ask(Request::new(2).hold("y", 0.0)).unwrap(), [0.2, 0.2]);
    assert_refused(ask(Request::new(2)), "ends after 4 starts");
    assert_eq!(ask(Request::new(1)).unwrap(), [0.2]);
}

#[test]
fn a_filter_gives_up_on_a_part_that_ignores_it() {
    let filter = Filter::new(Spy::default(), Region::expression("x > 0.5")).tries(7);
    assert_refused(build(filter, &Reference::default()).suggest(), "in 7 tries");
}

#[test]
fn every_part_sees_every_visit_or_none_does() {
    let spies = [Spy::default(), Spy::default(), Spy::default()];
    let [a, b, c] = spies.clone();
    let later = Mix::default()
        .part(1.0, b)
        .part(0.0, Filter::new(c, Region::expression("x < 1")));
    let mut starts = build(
        Sequence::default().stage(5, a).then(later),
        &Reference::default(),
    );
    starts.observe(&[0.1, 0.2]).unwrap();
    assert_refused(
        starts.observe_many(&[0.3, 0.4, 0.5, f64::NAN]),
        "axis \"y\"",
    );
    for spy in spies {
        assert_eq!(*spy.seen.lock().unwrap(), [0.1, 0.2]);
    }
}

#[test]
fn toml_and_rust_compose_alike() {
    let text = r#"
        name = "sequence"
        stages = [
            { starts = 3, of = { name = "list", starts = [[0.5, 0]], repeat = true } },
            { of = { name = "mix", parts = [
                { weight = 1, of = { name = "uniform" } },
                { weight = 2, of = { name = "filter", region = "x > y", of = { name = "sobol" } } },
            ] } },
        ]"#;
    let filter = Filter::new(Sobol::default(), Region::closure("above", |p| p[0] > p[1]));
    let rust = Sequence::default().stage(3, always(0.5)).then(
        Mix::default()
            .part(1.0, Uniform::default())
            .part(2.0, filter),
    );
    let setting = Setting::new(square(), &Reference::default(), 3).unwrap();
    let run = |config: &dyn InitializerConfig| {
        config
            .build(&setting)
            .unwrap()
            .suggest_with(&Request::new(30))
            .unwrap()
    };
    assert_eq!(
        run(toml::from_str::<Box<dyn InitializerConfig>>(text)
            .unwrap()
            .as_ref()),
        run(&rust)
    );
}

#[test]
fn bad_compositions_are_refused() {
    let setting = Setting::new(square(), &Reference::default(), 0).unwrap();
    assert_refused(Mix::default().build(&setting), "weights");
    assert_refused(
        Mix::default().part(f64::NAN, always(0.0)).build(&setting),
        "weight",
    );
    assert_refused(
        Sequence::default()
            .then(always(0.0))
            .then(always(0.0))
            .build(&setting),
        "but the last",
    );
    assert_refused(
        Filter::new(always(0.0), Region::expression("z > 0")).build(&setting),
        "z",
    );
}
