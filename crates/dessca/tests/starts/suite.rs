//! Every initializer of ours passes the exported suite, and faulty ones do not.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dessca::plugin::{Initializer, Setting, Snapshot, Wanted};
use dessca::{
    Balanced, BestOf, Dessca, Filter, Frontier, InitializerConfig, List, Mix, Pso, Reference,
    Region, Request, Result, Sequence, Sobol, Space, Starts, Uniform, suite,
};
use dessca_envs::Native;
use serde::{Deserialize, Serialize};

use crate::estimators;

#[test]
fn every_initializer_passes() {
    let everywhere = Setting::new(suite::space(), &Reference::default(), 0).unwrap();
    let mut uniform = Uniform::default().build(&everywhere).unwrap();
    let listed = uniform.suggest_with(&Request::new(500)).unwrap();

    suite::check(&Uniform::default());
    suite::check(&Sobol::default());
    suite::check(&List::new(listed));
    suite::check(&Balanced::default().points(16));
    suite::check(&Dessca::default().optimizer(Pso::default().budget(100)));
    suite::check(&Dessca::default().optimizer(BestOf::default()));
    suite::check(&Native::default());
    suite::check(&OnPlant {});
    for estimator in estimators() {
        suite::check(&Frontier::default().estimator(estimator));
    }
    suite::check(&Frontier::default().capacity(150).candidates(1));
}

#[test]
fn every_composition_passes_every_call_on() {
    let uniform = Uniform::default;
    suite::check_wrapper(|inner| Mix::default().part(1.0, uniform()).part(4.0, inner).into());
    suite::check_wrapper(|inner| Sequence::default().stage(2, uniform()).then(inner).into());
    suite::check_wrapper(|inner| Filter::new(inner, Region::expression("gain < 0.9")).into());
    suite::check_wrapper(|inner| Wrapper::without("nothing", inner));
}

#[test]
fn what_an_initializer_declines_is_named_as_not_tested() {
    assert_eq!(suite::run(&Uniform::default()), [""; 0]);
    let unsaved = Wrapper::without("save", Uniform::default().into());
    assert_eq!(
        suite::run(&*unsaved),
        ["goes on after save and restore as without"]
    );
}

#[test]
fn a_wrapper_that_drops_a_call_fails() {
    for (call, expected) in [
        ("observe_many", "passes on visits"),
        ("keeps", "`keeps` denies"),
        ("kept", "`kept` is []"),
        ("observe_end", "passes on `observe_end`"),
        ("request", "the request's visits were lost"),
        ("set_reference", "passes on `set_reference`"),
        ("restore", "passes on `save` and `restore`"),
        ("capacity", "`capacity` is 1,"),
        ("seed", "one seed gives the same starts"),
        ("region", "is not feasible"),
        ("refusal", "refused input changes nothing"),
    ] {
        let check = || suite::check_wrapper(|inner| Wrapper::without(call, inner));
        let panic = catch_unwind(AssertUnwindSafe(check)).expect_err(call);
        let message = panic.downcast_ref::<String>().unwrap();
        assert!(message.contains(expected), "{call}: {message}");
    }
}

/// `native` on a plant that has a start of its own.
#[derive(Debug, Serialize, Deserialize)]
struct OnPlant {}

#[typetag::serde(name = "on-plant")]
impl InitializerConfig for OnPlant {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        use dessca::plugin::rand::RngExt;
        let setting = setting
            .clone()
            .native(|rng| vec![rng.random(), rng.random(), rng.random_range(0.01..0.1), 0.0]);
        Native::default().build(&setting)
    }
}

/// [`Starts`] around an initializer, with one thing left out.
#[derive(Debug, Serialize, Deserialize)]
struct Wrapper {
    without: String,
    inner: serde_json::Value,
}

impl Wrapper {
    fn without(call: &str, inner: Box<dyn InitializerConfig>) -> Box<dyn InitializerConfig> {
        Box::new(Self {
            without: call.into(),
            inner: serde_json::to_value(inner).unwrap(),
        })
    }
}

#[typetag::serde(name = "wrapper")]
impl InitializerConfig for Wrapper {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        static BUILT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
        let inner: Box<dyn InitializerConfig> = serde_json::from_value(self.inner.clone()).unwrap();
        let builder = Starts::builder(setting.space().clone(), inner)
            .reference(setting.wanted().reference().clone())
            .seed(setting.seed());
        let builder = match &*self.without {
            "seed" => builder.seed(BUILT.fetch_add(1, std::sync::atomic::Ordering::Relaxed)),
            "region" => builder.reference(Reference::default()),
            _ => builder,
        };
        Ok(Box::new(Wrapping(self.without.clone(), builder.build()?)))
    }
}

struct Wrapping(String, Starts);

impl Initializer for Wrapping {
    fn space(&self) -> &Space {
        self.1.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        match &*self.0 {
            "request" => self.1.suggest_many(request.count()),
            _ => Initializer::suggest_with(&mut self.1, request),
        }
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        match &*self.0 {
            "observe_many" => Ok(()),
            "refusal" => states.chunks(4).try_for_each(|state| self.1.observe(state)),
            _ => Initializer::observe_many(&mut self.1, states),
        }
    }

    fn observe_end(&mut self, state: &[f64]) -> Result<()> {
        match &*self.0 {
            "observe_end" => self.observe(state),
            _ => Initializer::observe_end(&mut self.1, state),
        }
    }

    fn keeps(&self, state: &[f64]) -> bool {
        self.0 != "keeps" && Initializer::keeps(&self.1, state)
    }

    fn kept(&self) -> Vec<f64> {
        match &*self.0 {
            "kept" => Vec::new(),
            _ => Initializer::kept(&self.1),
        }
    }

    fn capacity(&self) -> usize {
        match &*self.0 {
            "capacity" => 1,
            _ => Initializer::capacity(&self.1),
        }
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        match &*self.0 {
            "set_reference" => Ok(()),
            _ => Initializer::set_reference(&mut self.1, wanted),
        }
    }

    fn save(&self) -> Result<Snapshot> {
        match &*self.0 {
            "save" => Err(dessca::Error::Unsupported("saving".into())),
            _ => Initializer::save(&self.1),
        }
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        match &*self.0 {
            "restore" => Ok(()),
            _ => self.1.restore(snapshot),
        }
    }
}
