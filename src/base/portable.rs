//! Exponentials, logarithms and powers that round alike on every machine, as those of the C libraries do not.

/// The functions. `clippy.toml` forbids their namesakes in the standard library.
pub trait Portable {
    /// e to this power.
    fn exponential(self) -> Self;
    /// The same less one, which is exact near zero.
    fn exponential_less_one(self) -> Self;
    /// The natural logarithm.
    fn logarithm(self) -> Self;
    /// That of one more than this, which is exact near zero.
    fn logarithm_of_one_plus(self) -> Self;
    /// This to some power.
    fn power(self, exponent: Self) -> Self;
}

macro_rules! portable {
    ($($type:ty),*) => {$(
        impl Portable for $type {
            #[inline]
            fn exponential(self) -> Self {
                libm::Libm::<Self>::exp(self)
            }

            #[inline]
            fn exponential_less_one(self) -> Self {
                libm::Libm::<Self>::expm1(self)
            }

            #[inline]
            fn logarithm(self) -> Self {
                libm::Libm::<Self>::log(self)
            }

            #[inline]
            fn logarithm_of_one_plus(self) -> Self {
                libm::Libm::<Self>::log1p(self)
            }

            #[inline]
            fn power(self, exponent: Self) -> Self {
                libm::Libm::<Self>::pow(self, exponent)
            }
        }
    )*};
}

portable!(f32, f64);
