// Arithmetic on many independent problems at once, one in each SIMD lane.
// Highway compiles every *-inl.h once for each target, hence the toggling include guards.
#if defined(MIMO_SIMD_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_SIMD_LANES_INL_H
#undef MIMO_SIMD_LANES_INL_H
#else
#define MIMO_SIMD_LANES_INL_H
#endif

#include <hwy/aligned_allocator.h>
#include <hwy/highway.h>

#include <cstring>
#include <new>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, 16>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Real = hn::Vec<FloatTag>;
using Mask = hn::Mask<FloatTag>;
constexpr int n_lanes = static_cast<int>(hn::MaxLanes(FloatTag()));

struct Complex {
    Complex() = default;
    Complex(const Complex&) = default;
    // GCC's own assignment moves the bytes in small pieces, and the next load of a vector stalls.
    // NOLINTNEXTLINE(modernize-use-equals-default,cert-oop54-cpp)
    HWY_INLINE Complex& operator=(const Complex& other)
    {
        re = other.re;
        im = other.im;
        return *this;
    }

    Real re;
    Real im;
};

HWY_INLINE Real splat(float value)
{
    return hn::Set(FloatTag(), value);
}
HWY_INLINE Real zero()
{
    return hn::Zero(FloatTag());
}
HWY_INLINE bool any(Mask mask)
{
    return !hn::AllFalse(FloatTag(), mask);
}
HWY_INLINE Mask all_lanes()
{
    return hn::Eq(zero(), zero());
}
HWY_INLINE Mask no_lanes()
{
    return hn::Lt(zero(), zero());
}
HWY_INLINE float* floats(Real* values)
{
    return reinterpret_cast<float*>(values);
}
HWY_INLINE const float* floats(const Real* values)
{
    return reinterpret_cast<const float*>(values);
}

// Bit i is lane i.
HWY_INLINE unsigned lane_bits(Mask mask)
{
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(FloatTag(), mask, bytes);
    return bytes[0] | (static_cast<unsigned>(bytes[1]) << 8U);
}

HWY_INLINE int lowest_lane(unsigned bits)
{
    return static_cast<int>(hwy::Num0BitsBelowLS1Bit_Nonzero32(bits));
}

// NaN becomes `low`.
HWY_INLINE Real clamp(Real x, Real low, Real high)
{
    return hn::Min(hn::IfThenElse(hn::Gt(x, low), x, low), high);
}

// A size that is known at compile time.
template <int n>
using Fixed = std::integral_constant<int, n>;

// Calls step(0) to step(n - 1).
template <class Step>
HWY_INLINE void repeat(int n, Step step)
{
    for (int i = 0; i < n; ++i) {
        step(i);
    }
}
template <int n, class Step>
HWY_INLINE void repeat(Fixed<n> /*count*/, Step step)
{
    if constexpr (n > 0) {
        repeat(Fixed<n - 1>(), step);
        step(Fixed<n - 1>());
    }
}

// The same names serve Real and Complex, so that an algorithm is written once for both.
template <class T>
HWY_INLINE T from_real(Real x)
{
    if constexpr (sizeof(T) == sizeof(Complex)) {
        return Complex{x, zero()};
    } else {
        return x;
    }
}

// How many Reals a T is made of, and the array of them that lies under an array of T.
template <class T>
constexpr int parts_in = sizeof(T) == sizeof(Complex) ? 2 : 1;

template <class T>
HWY_INLINE Real* parts(T* values)
{
    return reinterpret_cast<Real*>(values);
}
template <class T>
HWY_INLINE const Real* parts(const T* values)
{
    return reinterpret_cast<const Real*>(values);
}

HWY_INLINE Complex operator+(Complex a, Complex b)
{
    return {a.re + b.re, a.im + b.im};
}
HWY_INLINE Complex operator-(Complex a, Complex b)
{
    return {a.re - b.re, a.im - b.im};
}
HWY_INLINE Complex operator*(Complex a, Real b)
{
    return {a.re * b, a.im * b};
}

HWY_INLINE Real conj(Real a)
{
    return a;
}
HWY_INLINE Complex conj(Complex a)
{
    return {a.re, hn::Neg(a.im)};
}

HWY_INLINE Real nearest_integer(Real a)
{
    return hn::Round(a);
}
HWY_INLINE Complex nearest_integer(Complex a)
{
    return {hn::Round(a.re), hn::Round(a.im)};
}

HWY_INLINE Real select(Mask mask, Real yes, Real no)
{
    return hn::IfThenElse(mask, yes, no);
}
HWY_INLINE Complex select(Mask mask, Complex yes, Complex no)
{
    return {select(mask, yes.re, no.re), select(mask, yes.im, no.im)};
}

// sum + |a|^2
HWY_INLINE Real add_norm(Real sum, Real a)
{
    return hn::MulAdd(a, a, sum);
}
HWY_INLINE Real add_norm(Real sum, Complex a)
{
    return add_norm(add_norm(sum, a.re), a.im);
}
HWY_INLINE Real norm(Real a)
{
    return a * a;
}
HWY_INLINE Real norm(Complex a)
{
    return add_norm(a.re * a.re, a.im);
}

// sum + a b
HWY_INLINE Real add_product(Real sum, Real a, Real b)
{
    return hn::MulAdd(a, b, sum);
}
HWY_INLINE Complex add_product(Complex sum, Complex a, Complex b)
{
    return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
            hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

// sum - a b
HWY_INLINE Real sub_product(Real sum, Real a, Real b)
{
    return hn::NegMulAdd(a, b, sum);
}
HWY_INLINE Complex sub_product(Complex sum, Complex a, Complex b)
{
    return {hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
            hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im))};
}

template <class T>
HWY_INLINE void swap_where(Mask mask, T& a, T& b)
{
    const T old_a = a;
    const T old_b = b;
    a = select(mask, old_b, old_a);
    b = select(mask, old_a, old_b);
}

// a^H b. Two sums halve the chain of additions that wait for each other.
template <class T>
HWY_INLINE T dot(const T* a, const T* b, int n)
{
    T even = from_real<T>(zero());
    T odd = even;
    for (int i = 1; i < n; i += 2) {
        even = add_product(even, conj(a[i - 1]), b[i - 1]);
        odd = add_product(odd, conj(a[i]), b[i]);
    }
    return (n % 2 == 1 ? add_product(even, conj(a[n - 1]), b[n - 1]) : even) + odd;
}

template <class T>
HWY_INLINE Real squared_length(const T* a, int n)
{
    Real even = zero();
    Real odd = zero();
    for (int i = 1; i < n; i += 2) {
        even = add_norm(even, a[i - 1]);
        odd = add_norm(odd, a[i]);
    }
    return (n % 2 == 1 ? add_norm(even, a[n - 1]) : even) + odd;
}

// target -= factor * source
template <class T>
HWY_INLINE void subtract_multiple(T* target, T factor, const T* source, int n)
{
    for (int i = 0; i < n; ++i) {
        target[i] = sub_product(target[i], factor, source[i]);
    }
}

template <class T>
HWY_INLINE void copy(const T* from, int n, T* to)
{
    for (int i = 0; i < n; ++i) {
        to[i] = from[i];
    }
}

template <class T>
HWY_INLINE void fill(T* to, int n, T value)
{
    for (int i = 0; i < n; ++i) {
        to[i] = value;
    }
}

// Column-major and zero at first. With one column it serves as a vector.
template <class T>
class Matrix {
public:
    explicit Matrix(int rows, int columns = 1)
        : d_rows(rows), d_columns(columns), d_bytes(hwy::AllocateAligned<uint8_t>(size_in_bytes()))
    {
        if (!d_bytes) {
            throw std::bad_alloc();
        }
        std::memset(d_bytes.get(), 0, size_in_bytes());
    }

    int rows() const { return d_rows; }
    int columns() const { return d_columns; }
    T* data() { return reinterpret_cast<T*>(d_bytes.get()); }
    const T* data() const { return reinterpret_cast<const T*>(d_bytes.get()); }
    T* column(int j) { return data() + j * d_rows; }
    const T* column(int j) const { return data() + j * d_rows; }
    T& operator()(int i, int j) { return column(j)[i]; }
    const T& operator()(int i, int j) const { return column(j)[i]; }
    T& operator[](int i) { return data()[i]; }
    const T& operator[](int i) const { return data()[i]; }

private:
    size_t size_in_bytes() const { return sizeof(T) * HWY_MAX(d_rows * d_columns, 1); }

    int d_rows;
    int d_columns;
    hwy::AlignedFreeUniquePtr<uint8_t[]> d_bytes;
};

// out = start + A x, for a few rows from `row` on and the first `columns` of A. The rows' chains
// of additions overlap.
template <int count, class T>
HWY_INLINE void add_to_rows(const T* start, const Matrix<T>& A, const T* x, int row, int columns,
                            T* out)
{
    T sums[count];
    for (int i = 0; i < count; ++i) {
        sums[i] = start != nullptr ? start[row + i] : from_real<T>(zero());
    }
    const int stride = A.rows();
    const T* entries = A.data() + row;
    for (int j = 0; j < columns; ++j, entries += stride) {
        for (int i = 0; i < count; ++i) {
            sums[i] = add_product(sums[i], entries[i], x[j]);
        }
    }
    copy(sums, count, out);
}

// Likewise for all rows. A null `start` is zero.
template <class T>
HWY_INLINE void multiply_add(const T* start, const Matrix<T>& A, const T* x, int columns, T* out)
{
    const int rows = A.rows();
    int row = 0;
    for (; row + 4 <= rows; row += 4) {
        add_to_rows<4>(start, A, x, row, columns, out + row);
    }
    for (; row < rows; ++row) {
        add_to_rows<1>(start, A, x, row, columns, out + row);
    }
}

// out = A x
template <class T>
HWY_INLINE void multiply(const Matrix<T>& A, const T* x, T* out)
{
    multiply_add<T>(nullptr, A, x, A.columns(), out);
}

// The real model of a complex matrix, with the two parts of each number side by side. A `real`
// with as many columns as `complex` gets only those that real inputs reach.
HWY_INLINE void to_real_model(const Matrix<Complex>& complex, Matrix<Real>& real)
{
    const int rows = complex.rows();
    const int axes = real.columns() / complex.columns();
    for (int j = 0; j < complex.columns(); ++j) {
        const Complex* from = complex.column(j);
        Real* to = real.column(axes * j);
        for (int i = 0; i < rows; ++i) {
            const Complex entry = from[i];
            to[2 * i] = entry.re;
            to[2 * i + 1] = entry.im;
            if (axes == 2) {
                to[2 * (rows + i)] = hn::Neg(entry.im);
                to[2 * (rows + i) + 1] = entry.re;
            }
        }
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
