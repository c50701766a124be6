#include "block_classes.h"
#include "number_arguments.h"

#include "blocks/byte_stream.h"

namespace gr::mimo {

void bind_streams(py::module_& module)
{
    module.def("stream_cutter",
               [](const packet_encoder::sptr& encoder, Number packet_size, Number flush_after) {
                   return make_stream_cutter(encoder, whole("packet_size", packet_size),
                                             real_valued("flush_after", flush_after));
               });
    block_class<stream_joiner>(module, "stream_joiner", "")
        .def(py::init(&stream_joiner::make))
        .def("lost", &stream_joiner::lost);
    module.def("stream_brake", make_stream_brake);
}

} // namespace gr::mimo
