//! The values of `--axis` and `--hold`.

use std::str::FromStr;

use anyhow::Result;
use dessca::{Axis, Space};

use crate::failure::bad_input;
use crate::output::quoted;
use crate::table::find;

const FORMS: &str = "write NAME=LOW:HIGH, with :log, :periodic or :step=S if needed, or NAME=LABEL,LABEL, with :ordered if neighbours are near each other";

/// One `--axis`.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum AxisFlag {
    Whole(Axis),
    /// A column whose range is to come from the file.
    Column {
        name: String,
        log: bool,
    },
}

impl AxisFlag {
    pub(super) fn name(&self) -> &str {
        match self {
            Self::Whole(axis) => axis.name(),
            Self::Column { name, .. } => name,
        }
    }
}

impl FromStr for AxisFlag {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, rest) = text
            .split_once('=')
            .map_or((text, None), |(name, rest)| (name, Some(rest.trim())));
        let name = name.trim().to_owned();
        if name.is_empty() {
            return Err(format!("the axis has no name; {FORMS}"));
        }
        let Some(rest) = rest.filter(|&rest| rest != "log") else {
            return Ok(Self::Column {
                name,
                log: rest.is_some(),
            });
        };
        if let Some((list, "ordered")) = rest
            .rsplit_once(':')
            .map(|(list, last)| (list, last.trim()))
        {
            return ordered(name, list).map(Self::Whole);
        }
        let parts: Vec<_> = rest.split(':').map(str::trim).collect();
        // Labels may hold colons, as in 1:2,1:4, but 0,5:1,5 is a range with the wrong marks.
        let labels: Vec<_> = rest.split(',').map(str::trim).collect();
        let ratios = labels.iter().all(|label| label.matches(':').count() == 1);
        let is_range = parts.len() > 1 && !ratios && number(&parts[0].replace(',', ".")).is_ok();
        if labels.len() > 1 && !is_range {
            // `10,22:log` is a slip, and not a label called `22:log`.
            if let [list, option] = parts[..]
                && list.split(',').all(|item| number(item).is_ok())
                && option.starts_with(char::is_alphabetic)
            {
                return Err(format!(
                    "a list takes only :ordered, not {}",
                    quoted(option)
                ));
            }
            return Ok(Self::Whole(Axis::categorical(name, labels)));
        }
        let [low, high, options @ ..] = parts.as_slice() else {
            return Err(FORMS.to_owned());
        };
        let mut axis = Axis::new(name, number(low)?, number(high)?);
        for &option in options {
            axis = match (option, option.strip_prefix("step=")) {
                ("log", _) => axis.log(),
                ("periodic", _) => axis.periodic(),
                (_, Some(step)) => axis.step(number(step)?),
                _ => return Err(format!("{} is not log, periodic or step=S", quoted(option))),
            };
        }
        Ok(Self::Whole(axis))
    }
}

/// The axis of `NAME=list:ordered`.
fn ordered(name: String, list: &str) -> Result<Axis, String> {
    let items: Vec<_> = list.split(',').map(str::trim).collect();
    if items.len() < 2 {
        return Err(":ordered follows a list, as in R=10,22,47:ordered".to_owned());
    }
    let numbers: Result<Vec<_>, _> = items.iter().copied().map(number).collect();
    Ok(match numbers {
        Ok(values) => Axis::ordered(name, values),
        Err(_) => Axis::ordered_labels(name, items),
    })
}

fn number(text: &str) -> Result<f64, String> {
    let hint = if text.contains(',') {
        "; flags take a decimal point"
    } else {
        ""
    };
    text.trim()
        .parse()
        .map_err(|_| format!("{} is not a number{hint}", quoted(text)))
}

/// The axis and the value that `NAME=VALUE` holds.
pub(crate) fn hold<'a>(text: &str, space: &'a Space) -> Result<(&'a str, f64)> {
    let parse = || {
        let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
        let names: Vec<_> = space.axes().iter().map(Axis::name).collect();
        let axis = &space.axes()[find(name, &names, "axis")?];
        let value = match axis.labels() {
            Some(labels) => find(value, labels, "label")? as f64,
            None => number(value)?,
        };
        Ok((axis.name(), value))
    };
    parse().map_err(|why: String| bad_input!("--hold {}: {why}", quoted(text)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_every_form() {
        for (text, axis) in [
            ("speed=0:3000", Axis::new("speed", 0.0, 3000.0)),
            ("Rs=0.001:100:log", Axis::new("Rs", 0.001, 100.0).log()),
            (
                " i_d* = -180 : 180 : periodic",
                Axis::new("i_d*", -180.0, 180.0).periodic(),
            ),
            ("core=N87, N95", Axis::categorical("core", ["N87", "N95"])),
            ("R=10, 22 :ordered", Axis::ordered("R", [10.0, 22.0])),
            (
                "gear=1:2,1:4:ordered",
                Axis::ordered_labels("gear", ["1:2", "1:4"]),
            ),
            ("poles=2,4", Axis::categorical("poles", ["2", "4"])),
            ("gear=1:2,1:4", Axis::categorical("gear", ["1:2", "1:4"])),
        ] {
            assert_eq!(text.parse(), Ok(AxisFlag::Whole(axis)));
        }
        assert_eq!(
            "Rs=log".parse(),
            Ok(AxisFlag::Column {
                name: "Rs".into(),
                log: true
            })
        );
    }

    #[test]
    fn a_slip_is_not_taken_for_labels() {
        for text in [
            "x=0,5:1,5",
            "x=0:1,5",
            "x=0:1:step=0,1",
            "x=0-1",
            "x=0:1:ordered",
            "x=10,22:orderd",
            "x=",
            "=0:1",
            "x=0:1:lg",
            "x=0:1:0.1",
        ] {
            assert!(text.parse::<AxisFlag>().is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn reads_back_any_range(name in "[a-zµ*_]{1,6}", low in -1e9..1e9f64, high in -1e9..1e9f64, step in 1e-3..9.0f64) {
            let axis = Axis::new(&name, low, high).step(step);
            prop_assert_eq!(format!("{name}={low:e}:{high}:step={step}").parse(), Ok(AxisFlag::Whole(axis)));
        }

        #[test]
        fn whatever_is_accepted_has_a_name(text in "([xé=:, 01.-]|log|step=){0,10}") {
            prop_assert!(text.parse().map_or(true, |flag: AxisFlag| !flag.name().is_empty()));
        }
    }
}
