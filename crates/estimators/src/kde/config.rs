//! The options that `exact` and `kd-tree` share.

use dessca_core::{Capabilities, Forgetting};

pub(crate) const MAX_THREADS: usize = 4096;

pub(crate) fn capabilities() -> Capabilities {
    Capabilities::default()
        .kernels(true)
        .forgetting(Forgetting::Window)
        .order_independent(true)
}

/// Declares a config with the shared options, and any of its own. This is a macro because serde
/// cannot both flatten a shared struct and refuse unknown keys.
macro_rules! kde_config {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty = $default:expr),* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, serde::Deserialize, PartialEq, serde::Serialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            kernel: $crate::Kernel,
            bandwidth: $crate::Bandwidth,
            scale: $crate::Scale,
            #[serde(skip_serializing_if = "Option::is_none")]
            window: Option<usize>,
            threads: usize,
            $($field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self {
                    kernel: Default::default(),
                    bandwidth: Default::default(),
                    scale: Default::default(),
                    window: None,
                    threads: 1,
                    $($field: $default,)*
                }
            }
        }

        impl $name {
            /// The kernel; Gaussian by default.
            #[must_use]
            pub fn kernel(self, kernel: $crate::Kernel) -> Self {
                Self { kernel, ..self }
            }

            /// One bandwidth, or one for each axis; 0.1 by default.
            #[must_use]
            pub fn bandwidth(self, bandwidth: impl Into<$crate::Bandwidth>) -> Self {
                Self { bandwidth: bandwidth.into(), ..self }
            }

            /// What the bandwidth is a share of; by default the mapped axes.
            #[must_use]
            pub fn scale(self, scale: $crate::Scale) -> Self {
                Self { scale, ..self }
            }

            /// Keeps only the newest `visits`; by default all.
            #[must_use]
            pub fn window(self, visits: usize) -> Self {
                Self { window: Some(visits), ..self }
            }

            /// Lets a large batch of queries use up to so many threads; 1 by default. The results
            /// do not change.
            #[must_use]
            pub fn threads(self, threads: usize) -> Self {
                Self { threads, ..self }
            }

            fn estimator<'a>(
                &self,
                domain: &dessca_core::Domain,
                lent: Option<&'a dyn dessca_core::Visits>,
                layout: $crate::kde::Layout,
                tolerance: f64,
            ) -> dessca_core::Result<Box<dyn dessca_core::Estimator + 'a>> {
                dessca_core::check::count("threads", self.threads, 1..=$crate::kde::MAX_THREADS)?;
                let parameters = $crate::kde::KdeParameters {
                    kernel: self.kernel,
                    bandwidth: self.bandwidth.per_axis(domain.dims())?,
                    scale: self.scale,
                    threads: self.threads,
                    layout,
                    tolerance,
                };
                let history = $crate::history::History::new(domain, self.window, lent)?;
                Ok(Box::new($crate::kde::Kde::new(parameters, history)))
            }
        }
    };
}
pub(crate) use kde_config;
