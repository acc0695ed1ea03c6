//! The plant's own random start.

use dessca_core::{
    Error, Generator, Initializer, InitializerConfig, Request, Result, Sampler, Setting, Slice,
    Snapshot, Space, Uniform, Wanted, generator,
};
use serde::{Deserialize, Serialize};

/// Draws for one start before the region counts as out of the plant's reach.
const MAX_TRIES: usize = 1_000_000;

/// The initializer `native`: the plant's own random start ([`Spec::native`](crate::Spec::native)),
/// or `uniform` if it has none. Held values replace drawn ones, and an infeasible draw is repeated.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Native {}

#[typetag::serde(name = "native")]
impl InitializerConfig for Native {
    fn build(&self, setting: &Setting) -> Result<Box<dyn Initializer>> {
        let Some(sampler) = setting.native_sampler() else {
            return Uniform::default().build(setting);
        };
        Ok(Box::new(NativeStarts {
            sampler: sampler.clone(),
            wanted: setting.wanted().clone(),
            rng: generator(setting.seed(), "native"),
        }))
    }
}

struct NativeStarts {
    sampler: Sampler,
    wanted: Wanted,
    rng: Generator,
}

impl NativeStarts {
    fn draw(&self, request: &Request<'_>, slice: &Slice, rng: &mut Generator) -> Result<Vec<f64>> {
        for _ in 0..MAX_TRIES {
            let mut start = (self.sampler)(rng);
            self.space().check_one(&start)?;
            for (name, value) in request.held() {
                start[self.space().index_of(name)?] = *value;
            }
            if slice.admits(&start)? {
                return Ok(start);
            }
        }
        Err(Error::NoFeasiblePoint { tries: MAX_TRIES })
    }
}

impl Initializer for NativeStarts {
    fn space(&self) -> &Space {
        self.wanted.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        let slice = Slice::new(&self.wanted, request)?;
        // A request that fails must not move the generator.
        let mut rng = self.rng.clone();
        let starts = (0..request.count()).map(|_| self.draw(request, &slice, &mut rng));
        let starts = starts.collect::<Result<_>>()?;
        self.rng = rng;
        Ok(starts)
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        if wanted.space() != self.space() {
            return Err(Error::parameter("reference", "it is for another space"));
        }
        self.wanted = wanted.clone();
        Ok(())
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&self.rng)
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.rng = snapshot.read()?;
        Ok(())
    }
}
