//! The ros module.
