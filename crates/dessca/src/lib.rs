//! Choose where the next episode or experiment starts.
