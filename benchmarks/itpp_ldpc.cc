// Times IT++'s LDPC decoder.
//   itpp_ldpc CHECKS LLRS COUNT ROWS COLUMNS ITERATIONS
// CHECKS is text: a row and a column for each one of the parity-check matrix. LLRS holds doubles,
// positive for a zero. The decoder's own LLRs replace them, and its CPU seconds are printed.
#include <itpp/itcomm.h>

#include <ctime>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

int main(int argc, char** argv)
{
    if (argc != 7) {
        std::cerr << "usage: itpp_ldpc CHECKS LLRS COUNT ROWS COLUMNS ITERATIONS\n";
        return 2;
    }
    const int n = std::stoi(argv[5]);
    const auto word_bytes = static_cast<std::streamsize>(n * sizeof(double));
    itpp::LDPC_Parity H(std::stoi(argv[4]), n);
    std::ifstream ones(argv[1]);
    for (int row = 0, column = 0; ones >> row >> column;) {
        H.set(row, column, 1);
    }
    itpp::LDPC_Code code(&H);
    code.set_exit_conditions(std::stoi(argv[6]), true, true);

    std::vector<itpp::QLLRvec> inputs(std::stoi(argv[3]));
    std::ifstream in(argv[2], std::ios::binary);
    for (itpp::QLLRvec& input : inputs) {
        itpp::vec llrs(n);
        in.read(reinterpret_cast<char*>(llrs._data()), word_bytes);
        input = code.get_llrcalc().to_qllr(llrs);
    }

    std::vector<itpp::QLLRvec> outputs(inputs.size(), itpp::QLLRvec(n));
    const std::clock_t start = std::clock();
    for (size_t i = 0; i < inputs.size(); ++i) {
        code.bp_decode(inputs[i], outputs[i]);
    }
    std::cout << static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC << '\n';

    std::ofstream out(argv[2], std::ios::binary);
    for (const itpp::QLLRvec& output : outputs) {
        itpp::vec llrs = code.get_llrcalc().to_double(output);
        out.write(reinterpret_cast<const char*>(llrs._data()), word_bytes);
    }
}
