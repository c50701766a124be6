#include "schemes/group_decoder.h"

namespace gr::mimo {
namespace {

// Tries every label. A label's element is the product of one for its low bits and one for the rest,
// so two small tables do for any size.
class EveryLabel final : public GroupDecoder {
public:
    explicit EveryLabel(const CyclicGroup& group)
        : d_group(group), d_run(std::min(group.size(), 256U)), d_scores(d_run)
    {
        for (int m = 0; m < group.n_tx(); ++m) {
            for (uint32_t low = 0; low < d_run; ++low) {
                d_cosines.push_back(group.element(m, low).real());
                d_sines.push_back(group.element(m, low).imag());
            }
        }
        for (uint32_t high = 0; high < group.size(); high += d_run) {
            for (int m = 0; m < group.n_tx(); ++m) {
                d_turns.push_back(std::conj(group.element(m, high)));
            }
        }
    }

    uint64_t decode(const std::complex<double>* correlations, size_t count, uint32_t* labels,
                    float* llrs) override
    {
        const int n = d_group.n_tx();
        for (size_t block = 0; block < count; ++block, correlations += n) {
            LabelScores best(d_group.bits(), llrs != nullptr);
            const uint32_t end = is_usable(correlations, n) ? d_group.size() : 0;
            for (uint32_t high = 0; high < end; high += d_run) {
                score_run(correlations, &d_turns[high / d_run * n]);
                for (uint32_t low = 0; low < d_run; ++low) {
                    if (d_scores[low] > best.threshold()) {
                        best.add(high + low, d_scores[low]);
                    }
                }
            }
            best.write(block, labels, llrs);
        }
        return 0;
    }

private:
    void score_run(const std::complex<double>* correlations, const std::complex<double>* turns)
    {
        std::fill(d_scores.begin(), d_scores.end(), 0);
        const size_t run = d_run;
        for (int m = 0; m < d_group.n_tx(); ++m) {
            const std::complex<double> turned = correlations[m] * turns[m];
            for (size_t low = 0; low < run; ++low) {
                d_scores[low] += turned.real() * d_cosines[m * run + low] +
                                 turned.imag() * d_sines[m * run + low];
            }
        }
    }

    CyclicGroup d_group;
    uint32_t d_run;
    std::vector<double> d_cosines;
    std::vector<double> d_sines;
    std::vector<std::complex<double>> d_turns;
    std::vector<double> d_scores;
};

} // namespace

const std::vector<std::string>& GroupDecoder::method_names()
{
    static const std::vector<std::string> all = {"ml", "lll-zf", "lll-sic", "exact", "augmented"};
    return all;
}

std::unique_ptr<GroupDecoder> GroupDecoder::make(const CyclicGroup& group, Method method)
{
    return method == ml ? std::make_unique<EveryLabel>(group) : make_lattice_decoder(group, method);
}

} // namespace gr::mimo
