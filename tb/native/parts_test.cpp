// What the checks of `WaitFree` and `Interprocess` can see of a type and of a value.

#include <chrono>
#include <deque>
#include <list>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <unordered_set>

#include "holdfast/objects/kv.hpp"
#include "holdfast/objects/queue.hpp"
#include "holdfast/wait_free/borrowing.hpp"
#include "holdfast/wait_free/fingerprint.hpp"
#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using detail::digest;
using detail::kHoldsAddress;
using detail::kHoldsView;

struct Viewing {
  std::array<int, 100> kinds;
  std::optional<std::string_view> key;
};
struct Owning {
  int kind;
  std::string key;
  char name[8];
  void* item;
};
struct Tagged {
  int kind;
  union {
    long whole;
    double real;
  };
};
struct Derived : Tagged {
  const int* item;
};
class Cursor {
 public:
  int get() const { return *at_; }

 private:
  const int* at_ = nullptr;
};
struct Device {
  volatile int flag;
  int count;
};
struct Tree {
  std::vector<Tree> children;
  std::chrono::seconds age;
};

TEST_CASE("views and pointers are found at any depth") {
  STATIC_REQUIRE(kHoldsView<std::span<int>> && kHoldsView<Viewing>);
  STATIC_REQUIRE(kHoldsView<std::pair<std::map<int, int>::iterator, bool>>);
  STATIC_REQUIRE(kHoldsView<std::vector<std::tuple<int, int&>>>);
  STATIC_REQUIRE(!kHoldsView<Owning> && !kHoldsView<Tree> && !kHoldsView<Tagged>);
  STATIC_REQUIRE(kHoldsAddress<Owning> && kHoldsAddress<Derived> && !kHoldsAddress<Tagged>);
  STATIC_REQUIRE(kHoldsAddress<objects::Queue<4, int*>::Operation> && kHoldsAddress<Cursor>);
  STATIC_REQUIRE(!kHoldsAddress<objects::Queue<4, long>>);
  STATIC_REQUIRE(!kHoldsAddress<objects::KeyValue<32768, long>>);
}

TEST_CASE("lambdas that borrow memory are told from those that do not") {
  int number = 0;
  const std::string_view view = "x";
  const auto by_reference = [&number] { return ++number; };
  const auto by_view = [view] { return view; };
  const auto by_value = [number, half = 0.5, flag = true] { return flag ? number : half; };
  STATIC_REQUIRE(detail::kBorrows<decltype(by_reference)> && detail::kBorrows<decltype(by_view)>);
  STATIC_REQUIRE(!detail::kBorrows<decltype(by_value)>);
}

TEST_CASE("a result may be a pointer only of a type that the object stores") {
  STATIC_REQUIRE(!detail::Escape<std::queue<int*>>::is_loose<int*>());
  STATIC_REQUIRE(detail::Escape<std::queue<int*>>::is_loose<int**>());
  STATIC_REQUIRE(detail::Escape<std::string>::is_loose<const char*>());
}

TEST_CASE(
    "a digest tells values apart, but not by their addresses, order of hashing or unset bytes") {
  CHECK(digest(std::list{1, 2}) != digest(std::list{2, 1}));
  CHECK(digest(std::map<int, int>{{1, 2}}) != digest(std::map<int, int>{{2, 1}}));
  CHECK(digest(std::queue<int>({1})) != digest(std::queue<int>({2})));
  CHECK(digest(std::variant<int, unsigned>(1)) != digest(std::variant<int, unsigned>(1U)));
  using std::chrono::seconds;
  CHECK(digest(Tree{{{{}, seconds(1)}}, {}}) != digest(Tree{{{{}, seconds(2)}}, {}}));

  CHECK(digest(std::unordered_set{1, 2, 3}) == digest(std::unordered_set{3, 2, 1}));
  CHECK(digest(Device{1, 2}) != digest(Device{1, 3}));
  int item = 0;
  CHECK(digest(Owning{1, "key", "a\0x", &item}) == digest(Owning{1, "key", "a\0y", nullptr}));
  CHECK(digest(Owning{1, "key", "a", &item}) != digest(Owning{1, "key", "b", &item}));
}

template <class Number>
class Reading {
 public:
  Reading() = default;
  Reading(Number level, char unit) : level_(level), unit_(unit) { note_[0] = unit_; }
  bool is_low() const { return level_ < 0; }

 private:
  Number level_ = 0;
  char unit_ = 0;
  std::array<char, 7> note_;
};

TEST_CASE("a digest sees the bytes of a closed class that are always set, and no others") {
  const auto digest_over = []<class Number>(int garbage, Number level, char unit) {
    using Own = Reading<Number>;
    alignas(Own) std::array<unsigned char, sizeof(Own)> bytes{};
    std::fill_n(static_cast<volatile unsigned char*>(bytes.data()), bytes.size(), garbage);
    return digest(*new (bytes.data()) Own(level, unit));
  };
  CHECK(digest_over(1, 2.0, 'V') == digest_over(2, 2.0, 'V'));
  CHECK(digest_over(1, 2.0L, 'V') == digest_over(2, 2.0L, 'V'));
  CHECK(digest_over(1, 2.0, 'V') != digest_over(1, 3.0, 'V'));
  CHECK(digest_over(1, 2.0, 'V') != digest_over(1, 2.0, 'A'));
}

template <class First, class Second>
struct Two {
  int count;
  std::array<std::pair<First, Second>, 2> rows;
};

TEST_CASE("the shape of a type changes with that of any member") {
  using detail::shape_hash;
  using std::chrono::minutes;
  using std::chrono::seconds;
  CHECK(shape_hash<false, Two<long, long>>() != shape_hash<false, Two<long, double>>());
  CHECK(shape_hash<false, Two<int, unsigned>>() != shape_hash<false, Two<unsigned, int>>());
  CHECK(shape_hash<true, Two<int, seconds>>() != shape_hash<true, Two<int, minutes>>());
}

}  // namespace
}  // namespace holdfast::test
