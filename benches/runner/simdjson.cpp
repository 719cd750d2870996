// Usage: simdjson FILE KEY. Prints how many members of objects, at any depth, have that key.

#include <iostream>
#include <string_view>

#include <simdjson.h>

namespace dom = simdjson::dom;

// The parser bounds the depth.
static size_t members_named(dom::element value, std::string_view key) {
    size_t found = 0;
    if (value.is_object()) {
        for (const auto member : dom::object(value)) {
            found += (member.key == key) + members_named(member.value, key);
        }
    } else if (value.is_array()) {
        for (const auto item : dom::array(value)) {
            found += members_named(item, key);
        }
    }
    return found;
}

int main(int count, char** arguments) {
    dom::parser parser;
    dom::element document;
    if (count != 3 || parser.load(arguments[1]).get(document)) {
        std::cerr << "usage: simdjson FILE KEY, with a well-formed FILE\n";
        return 2;
    }
    std::cout << members_named(document, arguments[2]) << '\n';
}
