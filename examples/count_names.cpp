// Counts the elements of standard input by name, from C++: handles in smart pointers, a lambda as the
// handler, and the input fed in chunks.
#include <array>
#include <exception>
#include <iostream>
#include <map>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <tdx/tdx.h>

namespace {

struct Census {
    std::map<std::string, size_t> counts;
    std::exception_ptr failure;
};

std::map<std::string, size_t> count_names(std::istream &input) {
    Census census;
    // An exception must not pass through the library: the handler keeps it, and stops the parse.
    auto on_element = [](void *context, const tdx_event *event) noexcept {
        auto *into = static_cast<Census *>(context);
        try {
            into->counts[std::string(event->local_name.data, event->local_name.length)]++;
            return TDX_CONTINUE;
        } catch (...) {
            into->failure = std::current_exception();
            return TDX_STOP;
        }
    };
    std::unique_ptr<tdx_parser, decltype(&tdx_parser_free)> parser(tdx_parser_new(nullptr), tdx_parser_free);
    if (!parser || tdx_parser_on_event(parser.get(), TDX_EVENT_START_ELEMENT, on_element, &census) != TDX_OK)
        throw std::bad_alloc();

    std::array<char, 4096> chunk{};
    while (input.read(chunk.data(), chunk.size()).gcount() > 0)
        if (tdx_parser_feed(parser.get(), chunk.data(), static_cast<size_t>(input.gcount())) != TDX_OK)
            break;
    tdx_status status = tdx_parser_finish(parser.get());
    if (census.failure)
        std::rethrow_exception(census.failure);
    if (status != TDX_OK)
        throw std::runtime_error(tdx_status_text(status));
    return census.counts;
}

} // namespace

int main() {
    try {
        for (const auto &[name, count] : count_names(std::cin))
            std::cout << name << ' ' << count << '\n';
        return 0;
    } catch (const std::exception &failure) {
        std::cerr << "count_names: " << failure.what() << '\n';
        return 1;
    }
}
