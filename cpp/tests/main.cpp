// Runs every test, or those whose name holds the argument, under each instruction set.
#include <iostream>

#include "check.hpp"
#include "phcore/simd.hpp"

std::vector<check::Test>& check::tests() {
  static std::vector<Test> list;
  return list;
}

int main(int count, char** arguments) {
  int passed = 0;
  int failed = 0;
  for (const std::string& set : phcore::available_instruction_sets()) {
    for (const check::Test& test : check::tests()) {
      if (count > 1 && std::string(test.name).find(arguments[1]) == std::string::npos) continue;
      try {
        phcore::use_instruction_set(set);
        test.run();
        ++passed;
      } catch (const std::exception& error) {
        std::cout << "FAILED " << test.name << " (" << set << "): " << error.what() << "\n";
        ++failed;
      }
    }
  }
  std::cout << "C++: " << passed << " passed, " << failed << " failed\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}
