//! A GPU as the system describes it.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(not(feature = "gpu"), allow(dead_code, reason = "only the GPU backend needs all of it"))]
pub enum AdapterKind {
    Discrete,
    Integrated,
    Virtual,
    Other,
    /// It runs on the CPU.
    Software,
}

#[derive(Clone, Debug, Serialize)]
pub struct Adapter {
    pub name: String,
    pub kind: AdapterKind,
    /// `vulkan`, `metal` or `dx12`.
    pub api: &'static str,
    pub driver: String,
    #[serde(skip)]
    #[cfg(feature = "gpu")]
    pub(super) handle: wgpu::Adapter,
}
