// sendmmsg and recvmmsg on an IPv4 socket that Node owns. Neither call blocks or keeps anything.

#define _GNU_SOURCE
#define NAPI_VERSION 8
#include <netinet/in.h>
#include <netinet/udp.h>
#include <node_api.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>

enum { MAX_BATCH = 32 };

// Three elements of a Uint32Array, in host byte order.
typedef struct {
  uint32_t address;
  uint32_t port;
  uint32_t length;
} Entry;

// Both functions take (descriptor, bytes: Uint8Array, entries: Uint32Array, datagram_bytes).
typedef struct {
  int32_t descriptor;
  uint8_t *bytes;
  size_t byte_count;
  Entry *entries;
  size_t entry_count;
  uint32_t datagram_bytes;
} Arguments;

static bool read_array(napi_env env, napi_value value, napi_typedarray_type wanted, void **data, size_t *length) {
  napi_typedarray_type type;
  return napi_get_typedarray_info(env, value, &type, length, data, NULL, NULL) == napi_ok && type == wanted;
}

static bool read_arguments(napi_env env, napi_callback_info info, Arguments *out) {
  napi_value values[4];
  size_t count = 4, words;
  void *bytes, *entries;
  if (napi_get_cb_info(env, info, &count, values, NULL, NULL) != napi_ok ||
      napi_get_value_int32(env, values[0], &out->descriptor) != napi_ok ||
      !read_array(env, values[1], napi_uint8_array, &bytes, &out->byte_count) ||
      !read_array(env, values[2], napi_uint32_array, &entries, &words) ||
      napi_get_value_uint32(env, values[3], &out->datagram_bytes) != napi_ok) {
    napi_throw_type_error(env, NULL, "expected a descriptor, a Uint8Array, a Uint32Array and a length");
    return false;
  }
  out->bytes = bytes;
  out->entries = entries;
  out->entry_count = words * sizeof(uint32_t) / sizeof(Entry);
  return true;
}

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

static struct mmsghdr message_of(struct sockaddr_in *peer, struct iovec *content) {
  return (struct mmsghdr){
      .msg_hdr = {.msg_name = peer, .msg_namelen = sizeof *peer, .msg_iov = content, .msg_iovlen = 1}};
}

static napi_value number(napi_env env, int32_t value) {
  napi_value result = NULL;
  napi_create_int32(env, value, &result);
  return result;
}

// A system that does not know the option would ignore it, and send a train as one datagram.
static bool can_segment(int descriptor) {
  int size;
  socklen_t length = sizeof size;
  return getsockopt(descriptor, SOL_UDP, UDP_SEGMENT, &size, &length) == 0;
}

// Sends the bytes, which the system cuts into datagrams, to each entry in turn.
// Returns how many were sent to before the first failure.
static napi_value send_batch(napi_env env, napi_callback_info info) {
  Arguments call;
  if (!read_arguments(env, info, &call)) return NULL;
  bool is_train = call.datagram_bytes < call.byte_count;
  if (is_train && !can_segment(call.descriptor)) return number(env, 0);
  union {
    char bytes[CMSG_SPACE(sizeof(uint16_t))];
    struct cmsghdr header;
  } cut = {{0}};
  cut.header =
      (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof(uint16_t)), .cmsg_level = SOL_UDP, .cmsg_type = UDP_SEGMENT};
  memcpy(CMSG_DATA(&cut.header), &(uint16_t){call.datagram_bytes}, sizeof(uint16_t));

  struct iovec content = {call.bytes, call.byte_count};
  struct sockaddr_in peers[MAX_BATCH];
  struct mmsghdr messages[MAX_BATCH];
  size_t done = 0;
  while (done < call.entry_count) {
    size_t count = smaller(call.entry_count - done, MAX_BATCH);
    for (size_t i = 0; i < count; i++) {
      const Entry *entry = &call.entries[done + i];
      peers[i] = (struct sockaddr_in){
          .sin_family = AF_INET, .sin_port = htons(entry->port), .sin_addr = {htonl(entry->address)}};
      messages[i] = message_of(&peers[i], &content);
      messages[i].msg_hdr.msg_control = &cut;
      messages[i].msg_hdr.msg_controllen = is_train ? sizeof cut : 0;
    }
    int sent = sendmmsg(call.descriptor, messages, count, MSG_DONTWAIT);
    if (sent <= 0) break;
    done += sent;
  }
  return number(env, done);
}

// Reads waiting datagrams, one to each slot of the bytes, and describes them in the entries. Returns how many.
static napi_value receive_batch(napi_env env, napi_callback_info info) {
  Arguments call;
  if (!read_arguments(env, info, &call)) return NULL;
  struct iovec slots[MAX_BATCH];
  struct sockaddr_in senders[MAX_BATCH];
  struct mmsghdr messages[MAX_BATCH];
  size_t slot_bytes = call.datagram_bytes;
  size_t room = slot_bytes ? smaller(smaller(call.entry_count, call.byte_count / slot_bytes), MAX_BATCH) : 0;
  for (size_t i = 0; i < room; i++) {
    slots[i] = (struct iovec){call.bytes + i * slot_bytes, slot_bytes};
    messages[i] = message_of(&senders[i], &slots[i]);
  }
  int count = recvmmsg(call.descriptor, messages, room, MSG_DONTWAIT, NULL);
  for (int i = 0; i < count; i++) {
    call.entries[i] = (Entry){ntohl(senders[i].sin_addr.s_addr), ntohs(senders[i].sin_port), messages[i].msg_len};
  }
  return number(env, count < 0 ? 0 : count);
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {.utf8name = "send", .method = send_batch},
      {.utf8name = "receive", .method = receive_batch},
  };
  return napi_define_properties(env, exports, 2, functions) == napi_ok ? exports : NULL;
}
