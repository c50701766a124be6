// Calls a detector that is written in Python, from any thread.
#include "named_arguments.h"

#include "detect/function.h"

#include <condition_variable>

namespace gr::mimo {
namespace {

// A thread that asks for the interpreter while that is shutting down is killed, which aborts the
// process. So the scheduler's threads hold a pass while they use it, and at exit no more are given.
class Gate {
public:
    class Pass {
    public:
        Pass() : d_is_guest(PyGILState_GetThisThreadState() == nullptr)
        {
            const std::lock_guard lock(gate().d_mutex);
            d_is_valid = !d_is_guest || !gate().d_is_closed;
            ++gate().d_passes;
        }
        Pass(const Pass&) = delete;
        Pass& operator=(const Pass&) = delete;
        ~Pass()
        {
            const std::lock_guard lock(gate().d_mutex);
            --gate().d_passes;
            gate().d_returned.notify_all();
        }

        // A thread that Python did not start.
        bool is_guest() const { return d_is_guest; }
        bool is_valid() const { return d_is_valid; }

    private:
        bool d_is_guest;
        bool d_is_valid;
    };

    static void close()
    {
        constexpr std::chrono::seconds patience(10);
        std::unique_lock lock(gate().d_mutex);
        gate().d_is_closed = true;
        gate().d_returned.wait_for(lock, patience, [] { return gate().d_passes == 0; });
    }

private:
    // Never destroyed, since a graph may outlive the program's statics.
    static Gate& gate()
    {
        static auto* const only = new Gate;
        return *only;
    }

    std::mutex d_mutex;
    std::condition_variable d_returned;
    int d_passes = 0;
    bool d_is_closed = false;
};

void release_function(PyObject* function)
{
    if (const Gate::Pass pass; pass.is_valid() && Py_IsInitialized() != 0) {
        const py::gil_scoped_acquire acquire;
        Py_DECREF(function);
    }
}

// The Python module has checked the result's shape and values.
void call_function(py::handle function, const Batch& batch, const Constellation& constellation)
{
    const auto channels = static_cast<py::ssize_t>(batch.channels);
    const auto vectors = static_cast<py::ssize_t>(batch.vectors);
    const py::ssize_t n_rx = batch.n_rx;
    const py::ssize_t n_tx = batch.n_tx;
    const py::object result = function(Array<Sample>({channels, vectors, n_rx}, batch.y),
                                       Array<Sample>({channels, n_rx, n_tx}, batch.H),
                                       Array<float>(channels, batch.noise_std),
                                       constellation.name(), batch.out.llrs != nullptr);
    const py::ssize_t n_symbols = channels * vectors * n_tx;
    if (batch.out.llrs != nullptr) {
        std::copy_n(Array<float>(result).data(), n_symbols * constellation.bits_per_symbol(),
                    batch.out.llrs);
    } else {
        std::copy_n(Array<uint8_t>(result).data(), n_symbols, batch.out.labels);
    }
}

RegisteredFunction register_function(const std::string& title, py::function function)
{
    const std::shared_ptr<PyObject> held(function.release().ptr(), release_function);
    return {title, [held, title](const Batch& batch, const Constellation& constellation) {
                const Gate::Pass pass;
                if (!pass.is_valid()) {
                    throw std::runtime_error("Python is exiting, so " + title + " cannot run");
                }
                const py::gil_scoped_acquire acquire;
                try {
                    call_function(held.get(), batch, constellation);
                } catch (const py::error_already_set& error) {
                    if (!pass.is_guest()) {
                        throw;
                    }
                    throw std::runtime_error("detector " + title + " raised " + error.what());
                }
            }};
}

} // namespace

void bind_functions(py::module_& module)
{
    py::class_<RegisteredFunction>(module, "RegisteredFunction")
        .def(py::init(&register_function))
        .def_property_readonly("name", &RegisteredFunction::name);
    py::module_::import("atexit").attr("register")(
        py::cpp_function(&Gate::close, py::call_guard<py::gil_scoped_release>()));
}

} // namespace gr::mimo
