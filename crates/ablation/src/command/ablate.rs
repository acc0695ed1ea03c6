//! `dessca ablate`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::thread;

use super::{advice, print, report, table::Table};
use crate::config::{Config, Flags};
use crate::error::{Error, Result};
use crate::folder::stored::Found;
use crate::folder::{Contents, Folder};
use crate::plan::{Plan, Task};
use crate::report::Report;
use crate::run::{local, note, serve, slurm};

/// Train agents from each initializer, and report which did better.
///
/// The same command carries on after any interruption, and trains only the missing runs.
#[derive(Clone, Debug, clap::Args)]
pub struct AblateArgs {
    /// A TOML file, or a built-in config: quick, default, smoke, full, auto, starts, paper, fair, combinations, backends
    #[arg(default_value = "default")]
    pub(super) config: PathBuf,
    /// The folder for the results [default: results/NAME, after the config]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub(super) flags: Flags,
    /// Agents to train at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// List the runs, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Submit the runs to Slurm as job arrays, and wait for them
    #[arg(long)]
    pub(super) slurm: bool,
    #[arg(skip)]
    children: bool,
}

impl AblateArgs {
    /// Lets jobs that train on burn run in child processes, where they do not wait for each other
    /// as threads do. A child is this program with the same arguments, so use this only if those
    /// lead straight to [`run`](Self::run), as `--slurm` also needs.
    #[must_use]
    pub fn with_child_processes(self) -> Self {
        Self {
            children: true,
            ..self
        }
    }

    /// Runs the sweep. The table goes to standard output, and progress to standard error.
    ///
    /// A run that fails is recorded and reported, and is no error of the sweep.
    pub fn run(&self) -> Result<()> {
        if serve()? {
            return Ok(());
        }
        let config = Config::load(&self.config, &self.flags)?;
        let plan = Plan::new(&config, &self.flags)?;
        let folder = Folder::new(
            self.out
                .clone()
                .unwrap_or_else(|| Path::new("results").join(&config.name)),
        )?;
        if self.dry_run {
            return list(&plan, &survey(&folder, &plan)?.1);
        }

        let lock = folder.lock()?;
        let (whole, mut contents) = survey(&folder, &plan)?;
        folder.write_plan(&lock, &whole)?;
        let mut table = Table::new(&folder, &lock, &whole);
        table.update(&mut contents);
        let mut sweep = Session {
            folder: &folder,
            table,
            contents,
        };
        let trained = if self.slurm {
            self.submit(&mut sweep, &plan, &config)
        } else {
            self.train(&mut sweep, &plan)
        };
        trained.map_err(|error| {
            Error::Failure(format!(
                "{error}\nFinished runs are kept. Once this is mended, the same command does the rest."
            ))
        })?;
        let mut contents = folder.contents()?;
        let tabled = folder.write_table(&lock, &whole, &mut contents);
        let out = folder.path();
        let sweeps = [folder.sweep(&whole, &contents)?];
        let report = Report::of(&sweeps);
        let needed = report.runs_lacking();
        let advice = needed.and_then(|needed| advice::more_seeds(self, &plan, out, needed));
        report::publish(&report, advice.as_deref(), &out.join(report::PAGE))?;
        tabled.map_err(|error| {
            Error::Failure(format!(
                "{error}\nAll runs are kept. Once this is mended, the same command writes the table."
            ))
        })
    }

    fn train(&self, sweep: &mut Session, plan: &Plan) -> Result<()> {
        let tasks = sweep.announce(plan);
        let jobs = self
            .jobs
            .or_else(|| thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
            .min(tasks.len());
        let Session {
            folder,
            table,
            contents,
        } = sweep;
        local::train(folder, &tasks, jobs, self.children && jobs > 1, |rows| {
            contents
                .rows
                .extend(rows.into_iter().map(|row| (row.key(), row)));
            table.update(contents);
        })
    }

    fn submit(&self, sweep: &mut Session, plan: &Plan, config: &Config) -> Result<()> {
        let mut queue = slurm::Queue::of(sweep.folder)?;
        // An earlier call may have left jobs behind, whose runs must not be submitted twice.
        if queue.files().exists() && !missing(plan, &sweep.contents).is_empty() {
            queue.wait(|| sweep.refresh())?;
            sweep.refresh()?;
        }
        let tasks = sweep.announce(plan);
        if tasks.is_empty() {
            return Ok(());
        }
        let jobs = self.jobs.map(NonZeroUsize::get);
        queue.run(&tasks, &config.slurm, jobs, || sweep.refresh())?;
        sweep.refresh()?;
        match missing(plan, &sweep.contents).len() {
            0 => Ok(()),
            lost => Err(Error::Failure(format!(
                "{lost} of {} jobs ended without a result, as at a time or memory limit; their logs are in {}",
                tasks.len(),
                queue.files().display()
            ))),
        }
    }
}

/// A folder that this process has to itself.
struct Session<'a> {
    folder: &'a Folder,
    table: Table<'a>,
    contents: Contents,
}

impl Session<'_> {
    fn refresh(&mut self) -> Result<()> {
        self.contents = self.folder.contents()?;
        self.table.update(&mut self.contents);
        Ok(())
    }

    /// Says how many runs are still to do, and returns them.
    fn announce<'a>(&self, plan: &'a Plan) -> Vec<Task<'a>> {
        let tasks = missing(plan, &self.contents);
        note(&format!(
            "{}: {}",
            self.folder.path().display(),
            tally(plan, tasks.len())
        ));
        advice::unoptimised(&tasks).inspect(|warning| note(warning));
        tasks
    }
}

/// The plan joined with the folder's, and the folder's runs.
fn survey(folder: &Folder, plan: &Plan) -> Result<(Plan, Contents)> {
    let mut contents = folder.contents()?;
    let stored = match folder.plan()? {
        Found::Whole(stored) => stored,
        Found::Missing => Plan::default(),
        Found::Damaged(reason) => {
            contents
                .warnings
                .push(format!("{reason}; it is made again from the config"));
            Plan::default()
        }
    };
    if let Some(conflict) = plan.conflict(&stored, &contents.rows) {
        let folder = folder.path().display();
        return Err(Error::Input(format!(
            "{folder} holds {conflict}; choose another folder with --out"
        )));
    }
    contents
        .warnings
        .iter()
        .for_each(|warning| note(&format!("warning: {warning}")));
    Ok((plan.joined(stored, &contents.rows), contents))
}

fn missing<'a>(plan: &'a Plan, contents: &Contents) -> Vec<Task<'a>> {
    plan.tasks()
        .into_iter()
        .filter(|task| !contents.has(task))
        .collect()
}

fn tally(plan: &Plan, missing: usize) -> String {
    let (arms, runs) = (plan.ids().len(), plan.tasks().len());
    format!(
        "arms: {arms}, runs: {runs}, done: {}, to do: {missing}",
        runs - missing
    )
}

fn list(plan: &Plan, contents: &Contents) -> Result<()> {
    let lines = plan.tasks().into_iter().map(|task| {
        let state = if contents.has(&task) { "done" } else { "to do" };
        format!(
            "{task} | {} steps on {} | {state}\n",
            task.arm.settings.steps, task.arm.settings.backend
        )
    });
    print(&lines.collect::<String>())?;
    note(&tally(plan, missing(plan, contents).len()));
    Ok(())
}
