// Times IT++'s sphere decoder on real problems y = H x + n, with x in unit-energy PAM.
//   itpp_sphere FILE COUNT ROWS COLUMNS LEVELS RADIUS STEP
// FILE holds doubles: each H, column by column, then its y. The decided points replace its
// contents, and the CPU seconds of decoding alone are printed.
#include <itpp/itcomm.h>

#include <ctime>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

int main(int argc, char** argv)
{
    if (argc != 8) {
        std::cerr << "usage: itpp_sphere FILE COUNT ROWS COLUMNS LEVELS RADIUS STEP\n";
        return 2;
    }
    const int count = std::stoi(argv[2]);
    const int rows = std::stoi(argv[3]);
    const int columns = std::stoi(argv[4]);
    const int levels = std::stoi(argv[5]);
    const double radius = std::stod(argv[6]);
    const double step = std::stod(argv[7]);
    const auto bytes = [](int doubles) {
        return static_cast<std::streamsize>(doubles * sizeof(double));
    };

    std::vector<itpp::mat> H(count, itpp::mat(rows, columns));
    std::vector<itpp::vec> y(count, itpp::vec(rows));
    std::ifstream in(argv[1], std::ios::binary);
    for (int i = 0; i < count; ++i) {
        in.read(reinterpret_cast<char*>(H[i]._data()), bytes(rows * columns));
        in.read(reinterpret_cast<char*>(y[i]._data()), bytes(rows));
    }

    itpp::ND_UPAM modem(columns, levels);
    std::vector<itpp::QLLRvec> decisions(count, itpp::QLLRvec(itpp::sum(modem.get_k())));
    const std::clock_t start = std::clock();
    for (int i = 0; i < count; ++i) {
        modem.sphere_decoding(y[i], H[i], radius, 1e6, step, decisions[i]);
    }
    std::cout << static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC << '\n';

    std::ofstream out(argv[1], std::ios::binary);
    for (const itpp::QLLRvec& decision : decisions) {
        itpp::vec points = modem.modulate_bits(decision < 0);
        out.write(reinterpret_cast<const char*>(points._data()), bytes(columns));
    }
}
