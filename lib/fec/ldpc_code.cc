#include "fec/ldpc_code.h"

#include "core/check.h"
#include "fec/ldpc_tables.h"

#include <array>

namespace gr::mimo {
namespace {

constexpr int shortest = 648;

// Room for a column's bits in whole vectors. What lies past its z bits means nothing.
using Column = std::array<uint8_t, 96>;

void add(const uint8_t* __restrict bits, Column& sum)
{
    for (size_t i = 0; i < sum.size(); ++i) {
        sum[i] ^= bits[i];
    }
}

} // namespace

int LdpcCode::parity_columns(Rate rate)
{
    constexpr int columns[] = {0, 12, 8, 6, 4};
    return columns[static_cast<size_t>(rate)];
}

const LdpcCode& LdpcCode::get(int n, Rate rate)
{
    static const std::vector<LdpcCode> codes = [] {
        std::vector<LdpcCode> all;
        for (int size = 0; size < 3; ++size) {
            for (int i = 0; i < 4; ++i) {
                all.push_back({(size + 1) * shortest / n_columns, static_cast<Rate>(i + 1),
                               ldpc_tables::all[size][i]});
            }
        }
        return all;
    }();
    if (n < shortest || n > max_n || n % shortest != 0) {
        refuse("n=", n, " is not one of: 648, 1296, 1944");
    }
    if (rate == Rate::none) {
        refuse("an LDPC code needs a rate: use 1/2, 2/3, 3/4 or 5/6");
    }
    return codes[4 * (n / shortest - 1) + static_cast<int>(rate) - 1];
}

// The first parity column has the shifts 1, 0 and 1 in the top, middle and bottom layers. Each
// later one joins two neighbouring layers, with no shift.
LdpcCode::LdpcCode(int z, Rate rate, const int8_t* shifts) : d_z(z), d_layers(parity_columns(rate))
{
    const int n_layers = parity_columns(rate);
    const int first_parity = n_columns - n_layers;
    for (int row = 0; row < n_layers; ++row) {
        const auto place = [&](int column, int shift) {
            d_layers[row].push_back({column, shift, 0});
            d_last_shifts[column] = shift;
        };
        for (int column = 0; column < first_parity; ++column, ++shifts) {
            if (*shifts >= 0) {
                place(column, *shifts);
            }
        }
        if (row == 0 || row == n_layers / 2 || row == n_layers - 1) {
            place(first_parity, row == n_layers / 2 ? 0 : 1);
        }
        if (row > 0) {
            place(first_parity + row, 0);
        }
        if (row < n_layers - 1) {
            place(first_parity + row + 1, 0);
        }
    }
    for (Layer& layer : d_layers) {
        for (Block& block : layer) {
            block.turn = (block.shift - d_last_shifts[block.column] + z) % z;
            d_last_shifts[block.column] = block.shift;
        }
    }
}

// In the sum of all layers, every parity column cancels but the first. Each layer then gives the
// next column.
void LdpcCode::encode(uint8_t* word) const
{
    const int z = d_z;
    const int n_layers = static_cast<int>(d_layers.size());
    const int first_parity = n_columns - n_layers;
    // Twice in a row, a column can be read with any shift.
    uint8_t twice[n_columns][max_z + sizeof(Column)] = {};
    const auto store_twice = [&](const uint8_t* bits, int column) {
        std::copy_n(bits, z, std::copy_n(bits, z, twice[column]));
    };
    for (int column = 0; column < first_parity; ++column) {
        store_twice(word + column * z, column);
    }
    Column sums[n_columns / 2];
    Column first{};
    for (int row = 0; row < n_layers; ++row) {
        Column sum{};
        for (const Block* block = d_layers[row].data(); block->column < first_parity; ++block) {
            add(twice[block->column] + block->shift, sum);
        }
        add(sum.data(), first);
        sums[row] = sum;
    }
    store_twice(first.data(), first_parity);
    add(twice[first_parity] + 1, sums[0]);
    add(first.data(), sums[n_layers / 2]);
    uint8_t* parity = std::copy_n(first.data(), z, word + k());
    for (int row = 0; row < n_layers - 1; ++row) {
        parity = std::copy_n(sums[row].data(), z, parity);
        add(sums[row].data(), sums[row + 1]);
    }
}

} // namespace gr::mimo
