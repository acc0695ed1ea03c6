//! DDPG and DQN on burn, trained from any initializer.
