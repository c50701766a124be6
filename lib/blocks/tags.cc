#include "blocks/tags.h"

#include "core/check.h"

namespace gr::mimo {
namespace {

pmt::pmt_t field(const pmt::pmt_t& frame, const char* name, bool (*has_type)(const pmt::pmt_t&))
{
    pmt::pmt_t value = pmt::dict_ref(frame, pmt::intern(name), pmt::PMT_NIL);
    if (!has_type(value)) {
        refuse("the 'frame' tag has no usable '", name, "'");
    }
    return value;
}

std::string text_field(const pmt::pmt_t& frame, const char* name)
{
    return pmt::symbol_to_string(field(frame, name, pmt::is_symbol));
}

int number_field(const pmt::pmt_t& frame, const char* name, long low, long high)
{
    const auto is_integer = [](const pmt::pmt_t& value) { return pmt::is_integer(value); };
    return static_cast<int>(
        in_range(name, pmt::to_long(field(frame, name, is_integer)), low, high));
}

std::optional<int> optional_field(const pmt::pmt_t& frame, const char* name, long high)
{
    return pmt::dict_has_key(frame, pmt::intern(name))
               ? std::optional(number_field(frame, name, 0, high))
               : std::nullopt;
}

} // namespace

const Keys& keys()
{
    static const Keys all;
    return all;
}

Time Time::after(double interval) const
{
    const double whole = std::floor(fraction + interval);
    return {seconds + static_cast<int64_t>(whole), fraction + (interval - whole)};
}

pmt::pmt_t to_pmt(const Time& time)
{
    const Time shown = time.seconds < 0 ? Time{0, 0} : time;
    return pmt::make_tuple(pmt::from_uint64(shown.seconds), pmt::from_double(shown.fraction));
}

std::optional<Time> read_time(const pmt::pmt_t& value)
{
    if (!value || !pmt::is_tuple(value) || pmt::length(value) != 2) {
        return std::nullopt;
    }
    const pmt::pmt_t seconds = pmt::tuple_ref(value, 0);
    const pmt::pmt_t fraction = pmt::tuple_ref(value, 1);
    const bool whole =
        pmt::is_uint64(seconds) || (pmt::is_integer(seconds) && pmt::to_long(seconds) >= 0);
    if (!whole || pmt::to_uint64(seconds) > uint64_t{1} << 60U || !pmt::is_real(fraction) ||
        !(std::abs(pmt::to_double(fraction)) < 1e9)) {
        return std::nullopt;
    }
    return Time{static_cast<int64_t>(pmt::to_uint64(seconds)), pmt::to_double(fraction)};
}

tag_t make_tag(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    return tag;
}

pmt::pmt_t find_tag(const Tags& tags, const pmt::pmt_t& key)
{
    const auto found = std::find_if(tags.begin(), tags.end(), [&](const tag_t& tag) {
        return tag.offset == 0 && tag.key == key;
    });
    return found == tags.end() ? nullptr : found->value;
}

void remove_tag(Tags& tags, const pmt::pmt_t& key)
{
    tags.erase(
        std::remove_if(tags.begin(), tags.end(), [&](const tag_t& tag) { return tag.key == key; }),
        tags.end());
}

void set_tag(Tags& tags, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    remove_tag(tags, key);
    tags.push_back(make_tag(0, key, value));
}

void sort_by_offset(Tags& tags)
{
    std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
}

pmt::pmt_t with(const pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dictionary, pmt::intern(key), value);
}

pmt::pmt_t to_pdu(const pmt::pmt_t& metadata, const std::vector<uint8_t>& bytes)
{
    return pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes));
}

pmt::pmt_t describe(const Header& header)
{
    pmt::pmt_t frame = with(pmt::make_dict(), "length", pmt::from_long(header.length));
    frame = with(frame, "sequence", pmt::from_long(header.sequence));
    frame = with(frame, "scheme", pmt::intern(header.mode.scheme));
    frame = with(frame, "spreading", pmt::from_long(header.mode.spreading));
    frame = with(frame, "modulation", pmt::intern(header.mode.modulation));
    if (header.mode.idle_antennas > 0) {
        frame = with(frame, "idle_antennas", pmt::from_long(header.mode.idle_antennas));
    }
    if (header.groups > 0) {
        frame = with(frame, "groups", pmt::from_long(header.groups));
    }
    if (header.report) {
        frame = with(frame, "report", pmt::from_long(*header.report));
    }
    if (header.of_station) {
        frame = with(frame, "kind", pmt::from_long(1));
    }
    frame = with(frame, "code", pmt::intern(name_of(header.mode.code)));
    return with(frame, "fec", pmt::intern(name_of(header.mode.fec)));
}

pmt::pmt_t with_precoding(const pmt::pmt_t& frame, const link_config& config)
{
    const int streams = config.n_tx - optional_field(frame, "idle_antennas", 7).value_or(0);
    const std::string& name = config.feedback.precoder;
    const char* precoder = !optional_field(frame, "report", 511) ? "none"
                           : name.empty()                        ? "unknown"
                                                                 : name.c_str();
    return with(with(frame, "streams", pmt::from_long(streams)), "precoder", pmt::intern(precoder));
}

std::optional<Header> header_in(const Tags& tags)
{
    const pmt::pmt_t frame = find_tag(tags, keys().frame);
    if (!frame) {
        return std::nullopt;
    }
    if (!pmt::is_dict(frame)) {
        refuse("the 'frame' tag is not a dictionary");
    }
    Header header;
    header.length = number_field(frame, "length", 1, Header::max_length);
    header.sequence = number_field(frame, "sequence", 0, 65535);
    header.mode.scheme = text_field(frame, "scheme");
    header.mode.spreading = number_field(frame, "spreading", 1, longest_spreading);
    header.mode.modulation = text_field(frame, "modulation");
    const bool names_code = pmt::dict_has_key(frame, pmt::intern("code"));
    header.mode.set_coding(names_code ? text_field(frame, "code") : name_of(Code::convolutional),
                           text_field(frame, "fec"));
    header.mode.idle_antennas = optional_field(frame, "idle_antennas", 7).value_or(0);
    header.groups = optional_field(frame, "groups", 128).value_or(0);
    header.report = optional_field(frame, "report", 511);
    header.of_station = optional_field(frame, "kind", 1) == 1;
    return header;
}

double read_power(const char* name, const pmt::pmt_t& value)
{
    if (!value || !(pmt::is_real(value) || pmt::is_integer(value))) {
        refuse("the '", name, "' tag is missing, or not a real number");
    }
    return in_range(name, pmt::to_double(value), 0.0, 1e60);
}

const std::complex<float>* read_channel(const pmt::pmt_t& value, size_t size)
{
    if (!value || !pmt::is_c32vector(value) || pmt::length(value) != size) {
        refuse("a channel or precoder tag must be a c32vector of ", size, " values");
    }
    return pmt::c32vector_elements(value, size);
}

} // namespace gr::mimo
