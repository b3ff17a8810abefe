// Times MADARA's own library. `support/worker.js` describes the conversation.
// Arguments: karl SETUP LOGIC NAME...  or  wire TASK MESSAGE_HEX BLOB_BYTES

#include <cstdio>
#include <cstring>
#include <ctime>
#include <functional>
#include <string>
#include <vector>

#include "madara/knowledge/KnowledgeBase.h"
#include "madara/transport/Fragmentation.h"
#include "madara/transport/Transport.h"

using namespace madara::knowledge;
using namespace madara::transport;
using State = std::vector<double>;

constexpr size_t HEADER_BYTES = 141, CLOCK_AT = 124, VALUE_AT = 163;

template <class Call, class Report> static int serve(Call call, Report report) {
  uint64_t calls = 0;
  for (unsigned long count; std::scanf("%lu", &count) == 1;) {
    const std::clock_t start = std::clock();
    while (count--) call(++calls);
    std::printf("%.0f", (std::clock() - start) * 1e9 / CLOCKS_PER_SEC);
    for (double value : report()) std::printf(" %.17g", value);
    std::puts("");
    std::fflush(stdout);
  }
  return 0;
}

static int serveKarl(const char *setup, const char *text, const std::vector<std::string> &names) {
  KnowledgeBase kb;
  const EvalSettings settings;
  kb.evaluate(setup, settings);
  CompiledExpression logic = kb.compile(text);
  return serve([&](uint64_t) { kb.evaluate(logic, settings); },
               [&] {
                 State state;
                 for (const auto &name : names) state.push_back(kb.get(name).to_double());
                 return state;
               });
}

// The steps of MADARA's UDP transport, with a function in place of the socket.
struct Link : Base {
  std::function<void(const char *, size_t)> deliver;
  CompiledExpression onReceipt;

  Link(const char *id, TransportSettings &settings, KnowledgeBase &kb) : Base(id, settings, kb.get_context()) {
    setup();
  }

  long send_data(const KnowledgeMap &updates) override {
    const long length = prep_send(updates, "");
    if (length <= long(settings_.max_fragment_size)) {
      deliver(buffer_.get_ptr(), length);
      return length;
    }
    FragmentMap fragments;
    frag(buffer_.get_ptr(), length, id_.c_str(), settings_.write_domain.c_str(), context_.get_clock(),
         madara::utility::get_time(), 0, 0, settings_.max_fragment_size, fragments);
    for (auto &entry : fragments) deliver(entry.second.get(), MessageHeader::get_size(entry.second.get()));
    return length;
  }

  void receive(const char *datagram, size_t length) {
    KnowledgeMap relayed;
    MessageHeader *header = nullptr;
    // As a socket would: the pipeline reassembles into the buffer that it is given.
    std::memcpy(buffer_.get_ptr(), datagram, length);
    process_received_update(buffer_.get_ptr(), length, id_, context_, settings_, send_monitor_, receive_monitor_,
                            relayed, onReceipt, "", "", header);
    delete header;
  }
};

static double checksum(const char *bytes, size_t length) {
  double sum = 0;
  for (size_t i = 0; i < length; ++i) sum += double(i + 1) * static_cast<unsigned char>(bytes[i]);
  return sum;
}

static int serveWire(const std::string &task, const std::string &hex, size_t blobBytes) {
  std::string message;
  for (size_t i = 0; i < hex.size(); i += 2) message += char(std::stoi(hex.substr(i, 2), nullptr, 16));
  MessageHeader header;
  const auto decode = [&] {
    int64_t room = message.size();
    header.read(message.data(), room);
  };
  decode();

  // Each knowledge base owns its link.
  KnowledgeBase sender, receiver;
  QoSTransportSettings settings;
  Link *out = new Link("sender", settings, sender), *in = new Link("receiver", settings, receiver);
  sender.attach_transport(out);
  receiver.attach_transport(in);
  double sent = 0, clocks = 0;
  out->deliver = [&](const char *datagram, size_t length) {
    sent += length;
    if (task == "reassemble") in->receive(datagram, length);
  };
  const EvalSettings sendNow(false);

  if (task == "encode") {
    char bytes[HEADER_BYTES];
    return serve(
        [&](uint64_t call) {
          int64_t room = sizeof bytes;
          header.clock = call;
          header.write(bytes, room);
        },
        [&] { return State{checksum(bytes, sizeof bytes)}; });
  }
  if (task == "decode") {
    return serve(
        [&](uint64_t call) {
          std::memcpy(&message[CLOCK_AT], &call, 4);
          decode();
          clocks += header.clock == call;
        },
        [&] { return State{clocks}; });
  }
  if (task == "receive") {
    return serve(
        [&](uint64_t call) {
          std::memcpy(&message[CLOCK_AT], &call, 4);
          std::memcpy(&message[VALUE_AT], &call, 4);
          in->receive(message.data(), message.size());
        },
        [&] { return State{receiver.get("x").to_double()}; });
  }
  if (task == "send") {
    const VariableReference x = sender.get_ref("x");
    return serve([&](uint64_t call) { sender.set(x, KnowledgeRecord::Integer(call), sendNow); },
                 [&] { return State{sent}; });
  }
  std::vector<unsigned char> blob(blobBytes, 7);
  return serve(
      [&](uint64_t call) {
        std::memcpy(&blob[blobBytes - 4], &call, 4);
        sender.set_file("x", blob.data(), blob.size(), sendNow);
      },
      [&] {
        if (task == "split") return State{sent};
        const auto received = receiver.get("x").share_binary();
        if (!received) return State{sent, 0};
        return State{sent, checksum(reinterpret_cast<const char *>(received->data()), received->size())};
      });
}

int main(int count, char **arguments) {
  if (count < 5) return 2;
  if (std::strcmp(arguments[1], "karl") == 0)
    return serveKarl(arguments[2], arguments[3], {arguments + 4, arguments + count});
  return serveWire(arguments[2], arguments[3], std::stoul(arguments[4]));
}
