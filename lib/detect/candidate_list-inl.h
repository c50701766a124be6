// Hard and soft decisions from a list of candidate vectors.
#if defined(MIMO_DETECT_CANDIDATE_LIST_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_CANDIDATE_LIST_INL_H
#undef MIMO_DETECT_CANDIDATE_LIST_INL_H
#else
#define MIMO_DETECT_CANDIDATE_LIST_INL_H
#endif

#include "detect/linear_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

// Candidates are not stored: only the best one, and the least distance seen for each bit's values.
class CandidateList {
public:
    explicit CandidateList(const Problem& problem)
        : d_problem(problem), d_filter(problem), d_clipped(problem.n), d_values(problem.n),
          d_best(problem.n), d_least(2 * problem.n * problem.constellation.bits_per_axis())
    {
    }

    void prepare(bool soft)
    {
        d_soft = soft;
        if (soft) {
            d_filter.prepare(/*mmse=*/true, soft);
        }
    }

    void clear()
    {
        d_best_distance = splat(unseen);
        fill(d_best.data(), d_problem.n, zero());
        if (d_soft) {
            fill(d_least.data(), d_least.rows(), splat(unseen));
        }
    }

    // Clips the levels to the constellation, and scores them by |y - H x|^2. Most candidates repeat
    // the best or are too far to matter, which the first rows show.
    void add(const Real* levels, Mask lanes = all_lanes())
    {
        const int n = d_problem.n;
        const int rows = d_problem.A.rows();
        const Real edge = splat(d_problem.constellation.edge());
        const Real* best = d_best.data();
        Real* clipped = d_clipped.data();
        Real* values = d_values.data();
        Mask is_new = hn::Eq(d_best_distance, splat(unseen));
        for (int i = 0; i < n; ++i) {
            const Real level = clamp(levels[i], zero(), edge + edge);
            is_new = hn::Or(is_new, hn::Ne(level, best[i]));
            clipped[i] = level;
            values[i] = edge - level;
        }
        lanes = hn::And(lanes, is_new);
        const Real limit =
            add_product(d_best_distance, d_problem.noise_var, splat(d_soft ? largest_gap : 0));
        Real distance = zero();
        for (int row = 0; row < rows; row += 4) {
            distance = distance + (row + 4 <= rows ? misfit<4>(row) : misfit<2>(row));
            lanes = hn::And(lanes, hn::Lt(distance, limit));
            if (!any(lanes)) {
                return;
            }
        }
        add_scored(clipped, select(lanes, distance, splat(unseen)));
    }

    // For levels inside the constellation. The distance may be off by a constant of the vector.
    void add_scored(const Real* levels, Real distance)
    {
        const int n = d_problem.n;
        const Mask better = hn::Lt(distance, d_best_distance);
        d_best_distance = select(better, distance, d_best_distance);
        Real* best = d_best.data();
        for (int i = 0; i < n; ++i) {
            best[i] = select(better, levels[i], best[i]);
        }
        if (!d_soft) {
            return;
        }
        const int top_bit = d_problem.constellation.levels() / 2;
        Real* least = d_least.data();
        for (int i = 0; i < n; ++i) {
            const auto code = gray_codes(levels[i]);
            for (int bit = top_bit; bit > 0; bit >>= 1, least += 2) {
                const Mask one =
                    hn::RebindMask(FloatTag(), hn::TestBit(code, hn::Set(IntTag(), bit)));
                least[0] = select(one, least[0], hn::Min(least[0], distance));
                least[1] = select(one, hn::Min(least[1], distance), least[1]);
            }
        }
    }

    const Real* best() const { return d_best.data(); }

    // A short list misses rivals, so its gaps overstate certainty. Capping them and adding half of
    // MMSE's LLR recovers nearly all that exact max-log gains, from 2x2 to 8x8 and QPSK to 64-QAM.
    void weigh(Real* llrs)
    {
        d_filter.weigh(d_filter.equalize(), llrs);
        const Real precision = splat(1) / d_problem.noise_var;
        for (int i = 0; i < d_least.rows() / 2; ++i) {
            const Real gap = clamp((d_least[2 * i] - d_least[2 * i + 1]) * precision,
                                   splat(-largest_gap), splat(largest_gap));
            // MMSE gives exactly 0 for a stream that is not heard, where no list knows better.
            llrs[i] =
                select(hn::Eq(llrs[i], zero()), zero(), add_product(gap, llrs[i], splat(0.5F)));
        }
    }

private:
    static constexpr float unseen = 3e38F;
    static constexpr float largest_gap = 5;

    template <int count>
    HWY_INLINE Real misfit(int row) const
    {
        Real errors[count];
        add_to_rows<count>(d_problem.y.data(), d_problem.A, d_values.data(), row, d_problem.n,
                           errors);
        return squared_length(errors, count);
    }

    const Problem& d_problem;
    LinearFilter d_filter;
    Matrix<Real> d_clipped;
    Matrix<Real> d_values; // negated
    Matrix<Real> d_best;
    Matrix<Real> d_least; // [unknown][bit][value of the bit]
    Real d_best_distance;
    bool d_soft = false;
};

// A detector that lists candidates, and decides for the best.
class ListKernel : public LaneKernel {
protected:
    explicit ListKernel(const Setup& setup) : LaneKernel(setup), d_list(problem()) {}

    virtual void prepare_channel() = 0;
    virtual void add_candidates(CandidateList& list) = 0;

private:
    void prepare(bool soft) final
    {
        build_real_model();
        prepare_channel();
        d_list.prepare(soft);
    }

    void decide(Real* levels) final
    {
        d_list.clear();
        add_candidates(d_list);
        copy(d_list.best(), problem().n, levels);
    }

    void weigh(Real* llrs) final
    {
        d_list.clear();
        add_candidates(d_list);
        d_list.weigh(llrs);
    }

    CandidateList d_list;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
