// What sorting and ranking need of a back end. Include one back end first.
#pragma once

#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

// Leaves the smaller in a and the larger in b. A lane with a NaN gets no order.
template <class V>
FACTORC_INLINE void exchange(V& a, V& b) {
  const V smaller = lesser(a, b);
  if constexpr (sizeof(V) == 64) {
#ifdef __AVX512F__
    // The larger is a ^ b ^ smaller, which runs on ports that min and max cannot use.
    b.raw = (decltype(b.raw))_mm512_ternarylogic_epi64(a.bits(), b.bits(), smaller.bits(), 0x96);
#endif
  } else {
    b = sizeof(V) == 32 ? greater(a, b) : a ^ b ^ smaller;
  }
  a = smaller;
}

// An invalid value becomes +inf, and -0 becomes 0.
template <class V>
FACTORC_INLINE V finiteOrLast(V a) {
  // The two give the same bits. The fused one runs on ports that sorting leaves idle, where it is an instruction.
  return lesser(sizeof(V) >= 32 ? fnma(a, all<V>(0), a) : a + (a - a), all<V>(kInfinity));
}

// V's lanes as whole numbers. Unsigned ones wrap around.
template <class V>
struct Integers {
  using Lane = std::conditional_t<kIsFloat32<V>, int32_t, int64_t>;
  typedef Lane Signed __attribute__((vector_size(sizeof(V))));
  typedef std::make_unsigned_t<Lane> Unsigned __attribute__((vector_size(sizeof(V))));

  FACTORC_INLINE static Unsigned of(V a) { return (Unsigned)a.raw; }
  FACTORC_INLINE static Unsigned all(int value) { return (Unsigned)(Signed{} + value); }
  FACTORC_INLINE static V asBits(Unsigned a) { return {(decltype(V::raw))a}; }

  // For numbers from 0 to 2^23, which fit in the mantissa of a power of two.
  FACTORC_INLINE static V asNumbers(V a) {
    const V power = V::all(kIsFloat32<V> ? 0x1p23 : 0x1p52);
    return (a | power) - power;
  }
};

// Scores one value against others: 2 for each that is smaller, and 1 for each that is equal.
template <class V>
class Score {
  using I = Integers<V>;
  using Signed = typename I::Signed;
  using Unsigned = typename I::Unsigned;
  // Where whole numbers have a min and a max, clamping another's key to within 1 of our own compares both ways at once.
  static constexpr bool kClamps = sizeof(V) == 64 || (sizeof(V) == 32 && kIsFloat32<V>);

 public:
  // Keys are ordered as their values are, with invalid ones last.
  FACTORC_INLINE static V keyOf(V a) {
    a = finiteOrLast(a);
    if constexpr (kClamps) a = select(a < all<V>(0), I::asBits(I::of(all<V>(-0.0)) - I::of(a)), a);
    return a;
  }

  FACTORC_INLINE static Score of(V key) {
    Score score;
    score.key_ = key, score.sum_ = I::all(0);
    return score;
  }

  FACTORC_INLINE void meet(V other) {
    if constexpr (kClamps) {
      const Signed low = (Signed)key_.raw - 1, high = (Signed)key_.raw + 1, key = (Signed)other.raw;
      const Signed raised = key > low ? key : low;
      sum_ += (Unsigned)(raised < high ? raised : high);
    } else {
      sum_ += (Unsigned)(other < key_).raw + (Unsigned)(other <= key_).raw;
    }
  }

  // `met` is the number of calls to `meet`.
  FACTORC_INLINE Unsigned total([[maybe_unused]] int met) const {
    if constexpr (kClamps) {
      return (I::of(key_) + 1) * I::all(met) - sum_;
    } else {
      return -sum_;
    }
  }

 private:
  V key_;
  Unsigned sum_;
};

}  // namespace factorc::FACTORC_ISA
