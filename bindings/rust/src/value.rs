/// A module's dtype: `f32` or `f64`. NaN is missing.
///
/// No other type can be one:
///
/// ```compile_fail,E0277
/// #[derive(Clone, Copy)]
/// struct Cents(u32);
/// impl factorc::Value for Cents {}
/// ```
pub trait Value: Copy + Send + Sync + 'static + Sealed {}

pub trait Sealed {}

impl Sealed for f32 {}
impl Sealed for f64 {}
impl Value for f32 {}
impl Value for f64 {}
