// What all detectors share: dealing problems to lanes, scaling them, and fencing off bad input.
#if defined(MIMO_DETECT_LANE_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_LANE_KERNEL_INL_H
#undef MIMO_DETECT_LANE_KERNEL_INL_H
#else
#define MIMO_DETECT_LANE_KERNEL_INL_H
#endif

#include "detect/kernel.h"
#include "simd/transpose-inl.h"

#include <hwy/cache_control.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

constexpr int most_levels = 16;

// The problem in each lane. H's largest entry is near 1, and y and the noise are scaled so that
// symbols lie one apart, on the half-integers from -edge to edge.
struct Problem {
    // Below this, relative to H, a float cannot tell noise from rounding.
    static constexpr float least_ridge = 1e-12F;

    explicit Problem(const Setup& setup)
        : constellation(setup.constellation), n(setup.n_tx * constellation.axes()),
          is_real(setup.is_real), H(setup.n_rx, setup.n_tx), received(2 * setup.n_rx),
          A(is_real ? setup.n_rx + setup.n_rx % 2 : 2 * setup.n_rx, n), y(A.rows()),
          prior(n * constellation.bits_per_axis()), penalty(constellation.levels(), n)
    {
    }

    const Complex* complex_y() const { return reinterpret_cast<const Complex*>(received.data()); }

    // H and y for an algorithm on Complex unknowns, and the real model for one on Real unknowns.
    template <class T>
    const Matrix<T>& channel() const
    {
        if constexpr (parts_in<T> == 2) {
            return H;
        } else {
            return A;
        }
    }
    template <class T>
    const T* observation() const
    {
        return reinterpret_cast<const T*>(parts_in<T> == 2 ? received.data() : y.data());
    }

    // Noise over signal power on one real axis; without `regularize`, just enough for a
    // singular channel to stay finite.
    Real ridge(bool regularize) const
    {
        const float scale = regularize ? 0.5F / constellation.axis_energy() : 0;
        return hn::Max(noise_var * splat(scale), splat(least_ridge));
    }

    // Levels number an axis's values from 0.
    Real clip_level(Real level) const
    {
        return clamp(level, zero(), splat(2 * constellation.edge()));
    }
    Real nearest_level(Real value) const
    {
        return clip_level(hn::Round(value + splat(constellation.edge())));
    }

    Real second_nearest_level(Real value) const
    {
        const Real edge = splat(constellation.edge());
        const Real first = nearest_level(value);
        const Real step = hn::CopySign(splat(1), value + edge - first);
        return select(hn::Gt(hn::Abs(first + step - edge), edge), first - step, first + step);
    }

    Constellation constellation;
    int n; // real unknowns
    bool is_real;
    Matrix<Complex> H;
    Matrix<Real> received; // real and imaginary parts in turn
    // The real model, with an even number of rows. A is there once build_real_model() has run.
    Matrix<Real> A;
    Matrix<Real> y;
    Real noise_var;
    // The next two hold only with a prior. prepare() may ask whether there will be one.
    bool has_prior = false;
    Matrix<Real> prior; // [unknown][bit]
    // By level and unknown: the sum of the prior's magnitudes over the bits that go against it.
    Matrix<Real> penalty;
};

// The value of a level, on an axis with so many.
HWY_INLINE Real level_value(int level, int levels)
{
    return splat(static_cast<float>(level) - 0.5F * static_cast<float>(levels - 1));
}

// From a cost for each level of an axis, writes for each bit the least with a 0 less the least
// with a 1. Returns the end of what it wrote.
template <class Size>
HWY_INLINE Real* bit_gaps(const Real* costs, Size levels, Real* gaps)
{
    // A Gray code is a reflection: each bit halves the axis, which is then folded in two.
    Real folded[most_levels / 2];
    for (int half = levels / 2; half > 0; half /= 2, costs = folded) {
        Real low = costs[0];
        Real high = costs[2 * half - 1];
        folded[0] = hn::Min(low, high);
        for (int i = 1; i < half; ++i) {
            low = hn::Min(low, costs[i]);
            high = hn::Min(high, costs[2 * half - 1 - i]);
            folded[i] = hn::Min(costs[i], costs[2 * half - 1 - i]);
        }
        *gaps++ = low - high;
    }
    return gaps;
}

// The first level with the least cost.
HWY_INLINE Real cheapest_level(const Real* costs, int levels)
{
    Real least = costs[0];
    Real best = zero();
    for (int level = 1; level < levels; ++level) {
        best = select(hn::Lt(costs[level], least), splat(static_cast<float>(level)), best);
        least = hn::Min(least, costs[level]);
    }
    return best;
}

// Regularization shrinks the centre at a level of this energy towards zero. This undoes it.
HWY_INLINE Real unbiasing_stretch(Real energy, Real ridge)
{
    return energy / hn::Max(energy - ridge, energy * splat(1e-7F));
}

HWY_INLINE hn::Vec<IntTag> gray_codes(Real levels)
{
    const auto index = hn::ConvertTo(IntTag(), levels);
    return hn::Xor(index, hn::ShiftRight<1>(index));
}

// A detector derives from this, and supplies prepare(), decide() and weigh().
class LaneKernel : public Kernel {
public:
    explicit LaneKernel(const Setup& setup)
        : d_problem(setup), d_settings(setup.settings), d_loaded(2 * setup.n_rx * setup.n_tx),
          d_results(d_problem.n * setup.constellation.bits_per_axis())
    {
    }

    Cost run(const Batch& batch) final
    {
        d_cost = {};
        d_problem.has_prior = batch.prior != nullptr && batch.out.llrs != nullptr;
        for (size_t first = 0, channels = 0; first < batch.channels; first += channels) {
            channels = std::min<size_t>(n_lanes, batch.channels - first);
            // A count that divides the lanes leaves none idle, which repays one more prepare().
            while (batch.vectors >= 2 * n_lanes && n_lanes % channels != 0) {
                --channels;
            }
            run_group(batch, first, channels);
        }
        return d_cost;
    }

protected:
    // Once for each channel. `soft` says that weigh() will follow, not decide().
    virtual void prepare(bool soft) = 0;
    // Once for each vector: a level for each real unknown, or an LLR for each of its bits.
    virtual void decide(Real* levels) = 0;
    virtual void weigh(Real* llrs) = 0;

    const Problem& problem() const { return d_problem; }
    const Settings& settings() const { return d_settings; }

    void build_real_model()
    {
        if (!d_problem.is_real) {
            to_real_model(d_problem.H, d_problem.A);
            return;
        }
        for (int j = 0; j < d_problem.n; ++j) {
            for (int i = 0; i < d_problem.H.rows(); ++i) {
                d_problem.A(i, j) = d_problem.H(i, j).re;
            }
        }
    }

    // Makes posterior LLRs extrinsic.
    void subtract_prior(Real* llrs) const
    {
        for (int i = 0; d_problem.has_prior && i < d_problem.prior.rows(); ++i) {
            llrs[i] = llrs[i] - d_problem.prior[i];
        }
    }

    // The lanes whose result is used, as bits. Work done lane by lane skips the others.
    unsigned wanted_lanes() const { return d_wanted; }
    // Lane l has the channel of lane l % distinct_channels(). In prepare(), only those are wanted.
    int distinct_channels() const { return d_distinct; }
    void count_limit_hits(unsigned lanes) { d_cost.limit_hits += hwy::PopCount(lanes & d_wanted); }
    // So many in each of those lanes.
    void count_nodes(int64_t nodes, unsigned lanes = ~0U)
    {
        d_cost.nodes += nodes * hwy::PopCount(lanes & d_wanted);
    }
    template <class Reduction>
    void count_reduction(const Reduction& reduction)
    {
        d_cost.reduction_steps += sum_of_wanted(reduction.steps);
        d_cost.swaps += sum_of_wanted(reduction.swaps);
    }

private:
    // Relative to H. Anything larger is as bad as infinity, and its square would soon be that.
    static constexpr float largest_input = 1e9F;
    // A larger one says no more, and would drown the extrinsic LLR in its rounding.
    static constexpr float largest_prior = 1e4F;

    // Where the lanes' vectors are: `ahead` places after those that locate() found.
    // Its arrays are written as vectors, which are slow to read back across two cache lines.
    struct alignas(64) Places {
        size_t vector[n_lanes];
        const float* y[n_lanes];
        const float* prior[n_lanes];
        float* llrs[n_lanes];
        size_t ahead;
        unsigned live;
        bool side_by_side; // in the antennas' rows
    };

    HWY_INLINE uint64_t sum_of_wanted(Real counts) const
    {
        const uint8_t bytes[8] = {static_cast<uint8_t>(d_wanted),
                                  static_cast<uint8_t>(d_wanted >> 8U)};
        const Real wanted = select(hn::LoadMaskBits(FloatTag(), bytes), counts, zero());
        return static_cast<int32_t>(hn::GetLane(hn::SumOfLanes(FloatTag(), wanted)));
    }

    template <class T>
    static HWY_INLINE void prefetch(const T* from, size_t count)
    {
        constexpr size_t cache_line = 64 / sizeof(T);
        for (size_t i = 0; i < count; i += cache_line) {
            hwy::Prefetch(from + i);
        }
    }

    // Each lane reads and writes a short run of its own, which the CPU does not see coming.
    HWY_INLINE void prefetch_vectors(const Batch& batch, size_t place) const
    {
        prefetch(batch.y + place * batch.n_rx, n_lanes * batch.n_rx);
        if (batch.out.llrs != nullptr) {
            prefetch(batch.out.llrs + place * d_results.rows(), n_lanes * d_results.rows());
        }
    }

    void run_group(const Batch& batch, size_t first, size_t channels)
    {
        // With fewer channels than lanes, several lanes share out each channel's vectors.
        const size_t shares = n_lanes / channels;
        const size_t steps = (batch.vectors + shares - 1) / shares;
        size_t channel[n_lanes];
        size_t start[n_lanes];
        for (size_t lane = 0, c = 0, share = 0; lane < n_lanes; ++lane) {
            channel[lane] = first + c;
            start[lane] = share * steps;
            if (++c == channels) {
                c = 0;
                ++share;
            }
        }
        load_channels(batch, channel);
        d_distinct = static_cast<int>(channels);
        d_wanted = lane_bits(d_usable) & ((1U << channels) - 1);
        // With a new channel for each vector, memory would take as long as the arithmetic.
        const bool fetch = first + 2 * n_lanes <= batch.channels;
        const size_t n_gains = fetch ? n_lanes * batch.n_rx * batch.n_tx : 0;
        const Sample* next = batch.H + (first + channels) * batch.n_rx * batch.n_tx;
        prefetch(next, n_gains / 2);
        prepare(batch.out.llrs != nullptr);
        prefetch(next + n_gains / 2, n_gains / 2);

        Places& places = d_places;
        places.side_by_side = channels == n_lanes;
        const size_t stride = batch.place(0, 1) - batch.place(0, 0);
        for (size_t step = 0; step < steps; ++step) {
            // Lanes move in step until the last of them runs out of vectors.
            if (step > 0 && start[n_lanes - 1] + step < batch.vectors) {
                places.ahead += stride;
            } else {
                locate(batch, channel, start, step, places);
            }
            const Mask good = load_vectors(batch, places);
            if (fetch && batch.antennas == nullptr) {
                prefetch_vectors(batch, batch.place(first + n_lanes, 0) + step * n_lanes);
            }
            d_wanted = places.live & lane_bits(good);
            if (d_problem.has_prior) {
                load_priors(places);
            }
            if (batch.out.llrs != nullptr) {
                weigh(d_results.data());
                store_llrs(places, good);
            } else {
                decide(d_results.data());
                store_labels(batch, places, good);
            }
        }
    }

    HWY_INLINE void locate(const Batch& batch, const size_t* channel, const size_t* start,
                           size_t step, Places& places)
    {
        const size_t n_llrs = d_results.rows();
        const size_t origin = batch.place(0, 0);
        const size_t channel_step = batch.place(1, 0) - origin;
        const size_t vector_step = batch.place(0, 1) - origin;
        unsigned live = 0;
        for (int lane = 0; lane < n_lanes; ++lane) {
            const size_t k = start[lane] + step;
            live |= static_cast<unsigned>(k < batch.vectors) << lane;
            places.vector[lane] = origin + channel[lane] * channel_step +
                                  std::min(k, batch.vectors - 1) * vector_step;
        }
        places.ahead = 0;
        places.live = live;
        for (int lane = 0; lane < n_lanes && batch.antennas == nullptr; ++lane) {
            places.y[lane] =
                reinterpret_cast<const float*>(batch.y + places.vector[lane] * batch.n_rx);
        }
        for (int lane = 0; lane < n_lanes && batch.out.llrs != nullptr; ++lane) {
            places.llrs[lane] = ((live >> lane) & 1U) != 0
                                    ? batch.out.llrs + places.vector[lane] * n_llrs
                                    : d_discarded;
        }
        for (int lane = 0; lane < n_lanes && d_problem.has_prior; ++lane) {
            places.prior[lane] = batch.prior + places.vector[lane] * n_llrs;
        }
    }

    // A lane with an unusable channel gets a zero one in heavy noise, which no algorithm minds.
    void load_channels(const Batch& batch, const size_t* channel)
    {
        const int n_rx = batch.n_rx;
        const int n_tx = batch.n_tx;
        const int count = 2 * n_rx * n_tx;
        const float* rows[n_lanes];
        Real noise_std = splat(batch.noise_std[0]);
        for (int lane = 0; lane < n_lanes; ++lane) {
            rows[lane] = reinterpret_cast<const float*>(batch.H) + channel[lane] * count;
            if (batch.noise_stride != 0) {
                floats(&noise_std)[lane] = batch.noise_std[channel[lane]];
            }
        }
        Real* loaded = d_loaded.data();
        load_rows(rows, count, loaded);

        // As integers, magnitudes keep their order and NaN tops them all.
        auto peak_bits = hn::Zero(IntTag());
        for (int i = 0; i < count; ++i) {
            peak_bits = hn::Max(peak_bits, hn::BitCast(IntTag(), hn::Abs(loaded[i])));
        }
        // A power of two scales without rounding.
        const Real peak =
            hn::BitCast(FloatTag(), hn::And(peak_bits, hn::Set(IntTag(), 0x7f800000)));
        const Real scale = splat(1) / peak;
        d_y_scale = scale * splat(1 / d_problem.constellation.spacing());
        noise_std = noise_std * d_y_scale;
        const Mask usable =
            hn::And(hn::And(hn::Gt(peak, splat(1e-36F)), hn::Lt(peak, splat(1e37F))),
                    hn::Lt(noise_std, splat(largest_input)));
        d_usable = usable;
        d_problem.noise_var =
            select(usable, hn::Max(norm(noise_std), splat(Problem::least_ridge)), splat(1));
        Complex* H = d_problem.H.data();
        for (int i = 0; i < n_rx; ++i) {
            for (int j = 0; j < n_tx; ++j, loaded += 2) {
                H[j * n_rx + i] = {select(usable, loaded[0] * scale, zero()),
                                   select(usable, loaded[1] * scale, zero())};
            }
        }
    }

    static HWY_INLINE void load_antennas(const Batch& batch, const Places& places, Real* y)
    {
        for (int rx = 0; rx < batch.n_rx; ++rx, y += 2) {
            const Sample* row = batch.antennas[rx] + places.ahead;
            if (places.side_by_side) {
                hn::LoadInterleaved2(
                    FloatTag(), reinterpret_cast<const float*>(row + places.vector[0]), y[0], y[1]);
                continue;
            }
            for (int lane = 0; lane < n_lanes; ++lane) {
                floats(y)[lane] = row[places.vector[lane]].real();
                floats(y + 1)[lane] = row[places.vector[lane]].imag();
            }
        }
    }

    HWY_INLINE Mask load_vectors(const Batch& batch, const Places& places)
    {
        const int count = 2 * batch.n_rx;
        Real* y = d_problem.received.data();
        if (batch.antennas != nullptr) {
            load_antennas(batch, places, y);
        } else {
            load_rows(places.y, count, y, places.ahead * count);
        }
        const Real scale = d_y_scale;
        Mask good = d_usable;
        for (int i = 0; i < count; ++i) {
            const Real value = y[i] * scale;
            good = hn::And(good, hn::Lt(hn::Abs(value), splat(largest_input)));
            y[i] = select(good, value, zero());
        }
        const int step = d_problem.is_real ? 2 : 1;
        Real* model = d_problem.y.data();
        for (int i = 0; i < count; i += step) {
            *model++ = y[i];
        }
        return good;
    }

    // NaN and infinity count as unknown.
    void load_priors(const Places& places)
    {
        const int count = d_problem.prior.rows();
        const int levels = d_problem.constellation.levels();
        Real* prior = d_problem.prior.data();
        load_rows(places.prior, count, prior, places.ahead * count);
        for (int k = 0; k < d_problem.n; ++k) {
            // From the last bit to the first, each doubles the axis by reflection.
            Real* penalty = d_problem.penalty.column(k);
            penalty[0] = zero();
            prior += d_problem.constellation.bits_per_axis();
            Real* bit = prior;
            for (int half = 1; half < levels; half *= 2) {
                --bit;
                const Real llr =
                    select(hn::IsFinite(*bit),
                           clamp(*bit, splat(-largest_prior), splat(largest_prior)), zero());
                *bit = llr;
                for (int i = 0; i < half; ++i) {
                    penalty[2 * half - 1 - i] = penalty[i] + hn::Max(hn::Neg(llr), zero());
                    penalty[i] = penalty[i] + hn::Max(llr, zero());
                }
            }
        }
    }

    void store_labels(const Batch& batch, const Places& places, Mask good)
    {
        const int n_tx = batch.n_tx;
        const int axes = d_problem.constellation.axes();
        const int width = d_problem.constellation.bits_per_axis();
        // Four labels in a word, the first lowest.
        HWY_ALIGN int32_t packed[max_streams / 4][n_lanes];
        auto word = hn::Zero(IntTag());
        for (int j = 0; j < n_tx; ++j) {
            auto label = hn::Zero(IntTag());
            for (int axis = 0; axis < axes; ++axis) {
                const Real level = select(good, d_results[axes * j + axis], zero());
                label = hn::Or(hn::ShiftLeftSame(label, width), gray_codes(level));
            }
            word = j % 4 == 0 ? label : hn::Or(word, hn::ShiftLeftSame(label, 8 * (j % 4)));
            hn::Store(word, IntTag(), packed[j / 4]);
        }
        uint8_t* const all = batch.out.labels + places.ahead * n_tx;
        for (unsigned live = places.live; live != 0; live &= live - 1) {
            const int lane = lowest_lane(live);
            uint8_t* out = all + places.vector[lane] * n_tx;
            int j = 0;
            for (; j + 4 <= n_tx; j += 4) {
                std::memcpy(out + j, &packed[j / 4][lane], 4);
            }
            for (; j < n_tx; ++j) {
                out[j] = static_cast<uint8_t>(packed[j / 4][lane] >> (8 * (j % 4)));
            }
        }
    }

    HWY_INLINE void store_llrs(const Places& places, Mask good)
    {
        const int count = d_results.rows();
        const Real clip = splat(std::min(d_settings.llr_clip.value_or(3e38F), 3e38F));
        Real* llrs = d_results.data();
        for (int i = 0; i < count; ++i) {
            const Mask known = hn::And(good, hn::Eq(llrs[i], llrs[i]));
            llrs[i] = select(known, hn::Min(hn::Max(llrs[i], hn::Neg(clip)), clip), zero());
        }
        store_rows(llrs, count, places.llrs, places.ahead * count);
    }

    Problem d_problem;
    Settings d_settings;
    Matrix<Real> d_loaded;
    Matrix<Real> d_results;
    Real d_y_scale;
    Mask d_usable;
    unsigned d_wanted = 0;
    int d_distinct = 1;
    Cost d_cost;
    Places d_places = {};
    float d_discarded[max_streams * 8] = {};
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
