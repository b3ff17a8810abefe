// Evaluates programs with MADARA's own library. Each line of input is a set-up text, a tab and a program, and gets one
// line of JSON in the notation of the recorded cases. A child process does the work. It abandons a program
// that crashes or hangs, and is replaced when its heap is used up.

#include <cmath>
#include <csetjmp>
#include <csignal>
#include <cstdio>
#include <map>
#include <string>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

#include "madara/knowledge/KnowledgeBase.h"
#include "madara/logger/GlobalLogger.h"

using namespace madara::knowledge;
using Record = KnowledgeRecord;
using Integer = Record::Integer;

constexpr long HANG_MICROSECONDS = 50000;
constexpr size_t HEAP_BYTES = 64 << 20, PADDING_BYTES = 32;

// MADARA writes past arrays and to freed variables. In a heap that pads each block and reuses none, that cannot
// spoil a later program.
alignas(16) static char heap[HEAP_BYTES];
static size_t heapUsed;

void *operator new(size_t bytes) {
  if (bytes > HEAP_BYTES / 8 || heapUsed > HEAP_BYTES * 3 / 4) throw std::bad_alloc();
  void *block = heap + heapUsed;
  heapUsed += (bytes + PADDING_BYTES + 15) & ~size_t(15);
  return block;
}

void operator delete(void *) noexcept {}

void operator delete(void *, size_t) noexcept {}

static std::string quoted(const std::string &text) {
  std::string json = "\"";
  for (unsigned char byte : text) {
    char escape[8];
    std::snprintf(escape, sizeof escape, byte < ' ' || byte > '~' || byte == '"' || byte == '\\' ? "\\u%04x" : "%c",
                  byte);
    json += escape;
  }
  return json + '"';
}

static std::string quoted(Integer value) { return quoted(std::to_string(value)); }

static std::string quoted(double value) {
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.17g", value);
  return quoted(std::isinf(value) ? (value < 0 ? "-Infinity" : "Infinity") : digits);
}

template <class Item> static std::string quoted(const std::vector<Item> &items) {
  std::string json;
  for (Item item : items) json += (json.empty() ? "" : ",") + quoted(item);
  return '[' + json + ']';
}

static std::string toJson(const Record &value) {
  const auto typed = [](const char *type, const std::string &json) {
    return std::string("{\"type\":\"") + type + "\",\"value\":" + json + '}';
  };
  if (value.type() == Record::INTEGER) return typed("integer", quoted(value.to_integer()));
  if (value.type() == Record::DOUBLE) return typed("double", quoted(value.to_double()));
  if (value.type() == Record::INTEGER_ARRAY) return typed("integers", quoted(value.to_integers()));
  if (value.type() == Record::DOUBLE_ARRAY) return typed("doubles", quoted(value.to_doubles()));
  if (value.is_string_type()) return typed("string", quoted(value.to_string()));
  if (!value.is_binary_file_type()) return typed("empty", "0");
  std::string hex;
  for (unsigned char byte : *Record(value).share_binary())
    hex += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
  return typed("binary", quoted(hex));
}

// The functions that `detours.js` writes into programs. They take their arguments from a stack.

static std::vector<Record> stack;
static std::map<Integer, Record> kept;

static Record pop() {
  const Record top = stack.back();
  stack.pop_back();
  return top;
}

static Record unshared(const Record &value) {
  if (value.type() == Record::INTEGER_ARRAY) return Record(value.to_integers());
  return value.type() == Record::DOUBLE_ARRAY ? Record(value.to_doubles()) : value;
}

static Integer truncated(double value) {
  if (std::isnan(value)) return 0;
  return value >= std::ldexp(1, 63) ? INT64_MAX : value <= -std::ldexp(1, 63) ? INT64_MIN : Integer(value);
}

static Record whole(const Record &value) {
  if (value.type() == Record::DOUBLE) return Record(truncated(value.to_double()));
  if (value.type() != Record::DOUBLE_ARRAY) return value;
  std::vector<Integer> items;
  for (double item : value.to_doubles()) items.push_back(truncated(item));
  return Record(items);
}

template <class Items> static Items sliced(const Items &items, size_t first, size_t last) {
  const size_t end = std::min(last + 1, items.size());
  return first < end ? Items(items.begin() + first, items.begin() + end) : Items();
}

// MADARA's own `fragment`, wherever that stays inside the value.
static Record slice(Record value) {
  const size_t last = pop().to_integer(), first = pop().to_integer();
  const bool isText = value.is_string_type();
  if (first <= last && first + isText < value.size() && (first == 0 || !value.is_array_type()))
    return value.fragment(first, last);
  if (value.type() == Record::INTEGER_ARRAY) return Record(sliced(value.to_integers(), first, last));
  if (value.type() == Record::DOUBLE_ARRAY) return Record(sliced(value.to_doubles(), first, last));
  if (isText) return Record(std::string());
  return value.is_binary_file_type() ? Record(tags::binary) : Record();
}

// Assigning empty stores 0, so the type comes apart from the value.
static Record push(FunctionArguments &, Variables &variables) {
  stack.push_back(variables.get(".detour.type").is_true() ? variables.get(".detour.value") : Record());
  return Record();
}

static Record keep(const Record &value) { return kept[pop().to_integer()] = value; }

static Record asItem(const Record &value) {
  return value.type() == Record::DOUBLE ? value : Record(whole(value).to_integer());
}

static Record withoutNanSign(const Record &value) {
  if (!(value.type() & (Record::DOUBLE | Record::DOUBLE_ARRAY))) return value;
  std::vector<double> items = value.to_doubles();
  for (double &item : items) item = std::isnan(item) ? NAN : item;
  return value.type() == Record::DOUBLE ? Record(items[0]) : Record(items);
}

static Record fromHex(const std::string &hex) {
  std::string text;
  for (size_t at = 0; at < hex.size(); at += 2) text += char(std::stoi(hex.substr(at, 2), nullptr, 16));
  return Record(text);
}

// Against an integer, any word compares as the empty string should.
static Record asWord(const Record &value) {
  const bool isAgainstInteger = pop().type() & (Record::INTEGER | Record::INTEGER_ARRAY);
  return isAgainstInteger && value.is_string_type() && value.size() == 1 ? Record("word") : value;
}

// The lowest integer over 1 has the quotient and remainder that it should have over -1.
static Record asDivisor(const Record &value) {
  const Record dividend = pop();
  const bool isFatal = dividend.is_integer_type() && dividend.to_integer() == INT64_MIN && value.is_integer_type() &&
                       value.to_integer() == -1;
  return isFatal ? Record(Integer(1)) : value;
}

static void defineFunctions(KnowledgeBase &kb) {
  kb.define_function(
      "last", +[](FunctionArguments &given, Variables &) { return given.empty() ? Record() : given.back(); });
  kb.define_function("push", push);
#define DEFINE(name, result)                                                                                           \
  kb.define_function(                                                                                                  \
      name, +[](FunctionArguments &, Variables &) -> Record { return result; })
  DEFINE("same", pop());
  DEFINE("keep", keep(pop()));
  DEFINE("kept", kept[pop().to_integer()]);
  DEFINE("unshared", unshared(pop()));
  DEFINE("whole", whole(pop()));
  DEFINE("item", asItem(pop()));
  DEFINE("unsigned", withoutNanSign(pop()));
  DEFINE("unhex", fromHex(pop().to_string()));
  DEFINE("divisor", asDivisor(pop()));
  DEFINE("word", asWord(pop()));
  DEFINE("slice", slice(pop()));
}

static std::string failure(const char *kind) { return "{\"failure\":" + quoted(kind) + '}'; }

static std::string evaluate(const std::string &line) {
  KnowledgeBase kb;
  defineFunctions(kb);
  stack.clear();
  kept.clear();
  try {
    const size_t tab = line.find('\t');
    kb.evaluate(line.substr(0, tab));
    const std::string result = toJson(kb.evaluate(line.substr(tab + 1)));
    std::string knowledge;
    for (const auto &entry : kb.to_map("")) {
      if (entry.second.exists() && entry.first.find(".detour.") != 0)
        knowledge += (knowledge.empty() ? "" : ",") + quoted(entry.first) + ':' + toJson(entry.second);
    }
    return "{\"result\":" + result + ",\"knowledge\":{" + knowledge + "}}";
  } catch (const std::exception &) {
    return failure("throws");
  }
}

static sigjmp_buf recovery;

static void limitTime(long microseconds) {
  const itimerval limit = {{0, 0}, {0, microseconds}};
  setitimer(ITIMER_VIRTUAL, &limit, nullptr);
}

static std::string survive(const char *line) {
  if (const int cause = sigsetjmp(recovery, true)) return cause == SIGVTALRM ? failure("hangs") : failure("crashes");
  limitTime(HANG_MICROSECONDS);
  return evaluate(line);
}

[[noreturn]] static void work(const std::vector<char *> &lines, volatile size_t &done) {
  static char signalStack[1 << 16];
  const stack_t spare = {signalStack, 0, sizeof signalStack};
  sigaltstack(&spare, nullptr);
  struct sigaction action = {};
  action.sa_flags = SA_ONSTACK;
  action.sa_handler = [](int cause) { siglongjmp(recovery, cause); };
  for (int cause : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGVTALRM}) sigaction(cause, &action, nullptr);
  for (; done < lines.size() && heapUsed < HEAP_BYTES / 2; done = done + 1) {
    const std::string answer = survive(lines[done]);
    limitTime(0);
    std::puts(answer.c_str());
  }
  _exit(std::fflush(stdout));
}

int main() {
  madara::logger::global_logger->clear();
  std::vector<char *> lines;
  size_t capacity;
  for (char *line = nullptr; getline(&line, &capacity, stdin) > 0; line = nullptr) lines.push_back(line);
  void *shared = mmap(nullptr, sizeof(size_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) return 1;
  volatile size_t &done = *static_cast<size_t *>(shared);
  while (done < lines.size()) {
    const pid_t child = fork();
    if (child == 0) work(lines, done);
    int status;
    if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0) return 1;
  }
}
