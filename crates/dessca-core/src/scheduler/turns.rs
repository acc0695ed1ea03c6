//! Whose turn it is in each environment: the own start's, or an exploring episode's.

use serde::{Deserialize, Serialize};

/// The number of exploring environments may stray from its share by two, or by this much of all.
const SLACK: f64 = 0.02;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Turns {
    accounts: Vec<Account>,
    /// The environments that have had a turn, and those whose latest was to explore.
    playing: usize,
    exploring: usize,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Account {
    episodes: u64,
    /// The exploring steps that the environment is behind its share.
    owed: f64,
    explores: Option<bool>,
}

/// What [`Turns::undo`] needs.
pub(super) struct Mark(usize, usize, Vec<(usize, Account)>);

impl Turns {
    /// Whether the next episode explores, if the share `own` of the episodes does not. Neighbouring
    /// environments are one episode apart, so that they do not all take the own start at once.
    pub(super) fn by_episodes(&mut self, env: usize, own: f64) -> bool {
        let account = self.account(env);
        let number = account.episodes as f64 + env as f64;
        account.episodes += 1;
        ((number + 1.0) * own).floor() <= (number * own).floor()
    }

    /// Whether the next episode explores, if that is to take `share` of the steps.
    ///
    /// An environment begins the kind of episode that it is behind on. Thousands that begin together
    /// would then all change kind together, so it gives way where too many already do the same.
    pub(super) fn by_steps(&mut self, env: usize, share: f64) -> bool {
        let Account { owed, explores, .. } = *self.account(env);
        self.playing += usize::from(explores.is_none());
        self.exploring = self
            .exploring
            .saturating_sub((explores == Some(true)).into());
        let (playing, others) = (self.playing as f64, self.exploring as f64);
        let (lacking, slack) = (share * playing - others, (SLACK * playing).max(2.0));
        let explores = if owed + share > 0.5 {
            lacking + slack >= 1.0
        } else {
            lacking > slack
        };
        self.exploring += usize::from(explores);
        self.accounts[env].explores = Some(explores);
        explores
    }

    /// Books a step.
    pub(super) fn stepped(&mut self, env: usize, explores: bool, share: f64) {
        self.account(env).owed += share - f64::from(explores);
    }

    /// Has the environment go on after so many episodes.
    pub(super) fn resume(&mut self, env: usize, episodes: u64) {
        self.account(env).episodes = episodes;
    }

    pub(super) fn mark(&mut self, envs: &[usize]) -> Mark {
        let accounts = envs.iter().map(|&env| (env, *self.account(env))).collect();
        Mark(self.playing, self.exploring, accounts)
    }

    /// Takes back the turns that the marked environments have had since.
    pub(super) fn undo(&mut self, Mark(playing, exploring, accounts): Mark) {
        (self.playing, self.exploring) = (playing, exploring);
        for (env, account) in accounts {
            self.accounts[env] = account;
        }
    }

    fn account(&mut self, env: usize) -> &mut Account {
        if env >= self.accounts.len() {
            self.accounts.resize(env + 1, Account::default());
        }
        &mut self.accounts[env]
    }
}
